// The link's frame, version 1. docs/frame.md is its specification.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::hcm {

using Bytes = std::vector<uint8_t>;
using Bits = std::vector<uint8_t>;  // one bit in each byte

constexpr unsigned kFrameVersion = 1;
constexpr size_t kMaxPayload = 16384;

constexpr size_t kLeadChips = 16;
constexpr size_t kPreambleChips = 512;
constexpr size_t kHeaderChips = 512;
constexpr size_t kTailChips = 48;
constexpr size_t kLeastBlockChips = 128;

enum class Code { none, conv };

struct Header {
    unsigned version = kFrameVersion;
    unsigned length = 1;  // of the payload, in bytes
    unsigned sequence = 0;
    unsigned bits_per_level = 1;
    Code code = Code::none;
    unsigned n = 128;
    // The payload's scale before clipping, over the amplitude of the preamble and header.
    float swing = 1;
    // Where the transmitter clipped the chips, in units of that scale.
    float clip_low = -4, clip_high = 4;

    unsigned levels() const { return 1u << bits_per_level; }
    size_t block_chips() const { return std::max<size_t>(n, kLeastBlockChips); }
    size_t message_bits() const { return 8 * (length + 4); }
    size_t coded_bits() const;
    size_t blocks() const;
    size_t payload_chips() const { return blocks() * block_chips(); }
    size_t symbols() const { return payload_chips() / n; }
    // The coded bits, and the padding that fills the last block.
    size_t channel_bits() const { return symbols() * (n - 1) * bits_per_level; }
    size_t frame_chips() const {
        return kLeadChips + kPreambleChips + kHeaderChips + payload_chips() + kTailChips;
    }
    // Whether each field holds a value that version 1 defines.
    bool supported() const;
};

// The least `swing` that a header can carry and that is not below `wanted`.
float header_swing(float wanted);

}  // namespace gr::hcm
