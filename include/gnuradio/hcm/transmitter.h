// Packets to LED drive.
#pragma once

#include <memory>

#include "gnuradio/hcm/frame.h"
#include "gnuradio/hcm/symbols.h"

namespace gr::hcm {

// Levels of the drive, which runs from 0 to 1.
struct Drive {
    float mean = 0.5f;      // of the guards, the preamble and the header
    float training = 0.1f;  // amplitude of the preamble and the header
    float bias = 0.5f;      // the payload is bias + scale * chip, clipped
    float scale = 0.1f;
    Dc dc = Dc::plain;
};

struct Spreading;

class Transmitter {
public:
    // `branches` are the pulse's `sps` phases, as `interpolate` takes them; each sums to 1.
    Transmitter(unsigned n, unsigned bits_per_level, Code code, std::vector<float> branches,
                size_t sps);
    ~Transmitter();

    void set_drive(const Drive& drive) { drive_ = drive; }

    Header header(size_t length, unsigned sequence) const;
    size_t frame_samples(size_t length) const { return sps_ * header(length, 0).frame_chips(); }
    void write_frame(const uint8_t* payload, size_t length, unsigned sequence, float* out);

    // Random symbols, driven like a payload.
    void write_filler(float* out, size_t samples);

private:
    void spread(const uint8_t* bits, size_t blocks, float* chips);
    float* start_chips(size_t count);
    void shape(size_t count, float* out) const;

    Header format_;
    Drive drive_;
    size_t sps_, reach_;
    std::vector<float> branches_, chips_, rows_;
    std::unique_ptr<Spreading> spreading_;
    uint32_t filler_seed_ = 0;
};

}  // namespace gr::hcm
