#include "gnuradio/hcm/symbols.h"

#include <algorithm>

#include "gnuradio/hcm/fwht.h"
#include "gray.h"
#include "simd_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "symbols.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

// Plain loops: the compiler vectorises them once for each target.
HWY_BEFORE_NAMESPACE();
namespace gr::hcm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr unsigned kMostBits = 6;
constexpr size_t kCachedValues = 4096;

template <unsigned Bits = 1>
bool map_rows(const uint8_t* HWY_RESTRICT bits, float* HWY_RESTRICT levels, size_t n,
              unsigned bits_per_level, size_t count) {
    if constexpr (Bits < kMostBits) {
        if (bits_per_level > Bits)
            return map_rows<Bits + 1>(bits, levels, n, bits_per_level, count);
    }
    uint8_t seen = 0;
    for (size_t i = 0; i < count * (n - 1) * Bits; ++i) seen |= bits[i];
    // One long run vectorises; rows of n - 1 values would each end in a scalar loop.
    float run[kCachedValues];
    for (size_t rows; count > 0; count -= rows) {
        rows = std::min(count, kCachedValues / n);
        for (size_t i = 0; i < rows * (n - 1); ++i) {
            unsigned label = 0;
            for (unsigned b = 0; b < Bits; ++b) label = 2 * label + bits[i * Bits + b];
            run[i] = float(int(gray_level(label))) / float((1 << Bits) - 1);
        }
        bits += rows * (n - 1) * Bits;
        for (size_t row = 0; row < rows; ++row, levels += n) {
            levels[0] = 0;
            std::copy_n(run + row * (n - 1), n - 1, levels + 1);
        }
    }
    return seen < 2;
}

template <unsigned Bits = 1>
void demap_rows(const float* HWY_RESTRICT levels, uint8_t* HWY_RESTRICT bits, size_t n,
                unsigned bits_per_level, size_t count) {
    if constexpr (Bits < kMostBits) {
        if (bits_per_level > Bits) {
            return demap_rows<Bits + 1>(levels, bits, n, bits_per_level, count);
        }
    }
    constexpr float top = (1 << Bits) - 1;
    float run[kCachedValues];
    for (size_t rows; count > 0; count -= rows) {
        rows = std::min(count, kCachedValues / n);
        for (size_t row = 0; row < rows; ++row, levels += n) {
            std::copy_n(levels + 1, n - 1, run + row * (n - 1));
        }
        for (size_t i = 0; i < rows * (n - 1); ++i) {
            const float above = run[i] > 0 ? run[i] : 0;
            const unsigned label = gray_label(int((above < 1 ? above : 1) * top + 0.5f));
            for (unsigned b = 0; b < Bits; ++b) bits[i * Bits + b] = label >> (Bits - 1 - b) & 1;
        }
        bits += rows * (n - 1) * Bits;
    }
}

bool map_bits(const uint8_t* bits, float* levels, size_t n, unsigned bits_per_level, size_t count) {
    return map_rows(bits, levels, n, bits_per_level, count);
}

void demap_bits(const float* levels, uint8_t* bits, size_t n, unsigned bits_per_level,
                size_t count) {
    demap_rows(levels, bits, n, bits_per_level, count);
}

// The least of sign * x; n is a multiple of 4.
float least(const float* x, size_t n, float sign) {
    const hn::CappedTag<float, 4> d;
    auto lowest = hn::Set(d, sign * x[0]);
    for (size_t i = 0; i < n; i += hn::Lanes(d)) {
        lowest = hn::Min(lowest, hn::Mul(hn::Set(d, sign), hn::LoadU(d, x + i)));
    }
    return hn::GetLane(hn::MinOfLanes(d, lowest));
}

void modulate(const float* levels, float* chips, size_t n, Dc dc, size_t count) {
    for (size_t rows; count > 0; count -= rows) {
        rows = std::clamp<size_t>(kCachedValues / n, 1, count);
        for (size_t i = 0; i < rows * n; ++i) chips[i] = levels[i] - 0.5f;
        levels += rows * n;
        fwht(chips, chips, n, rows);
        for (size_t row = 0; row < rows; ++row, chips += n) {
            const float shift = dc == Dc::plain     ? n / 2.0f
                                : dc == Dc::reduced ? -least(chips, n, 1)
                                                    : n - 1 + least(chips, n, -1);
            for (size_t i = 0; i < n; ++i) chips[i] += shift;
        }
    }
}

void demodulate(const float* chips, float* levels, size_t n, float gain, size_t count) {
    const float scale = 1 / (n * gain);
    for (size_t rows; count > 0; count -= rows, chips += rows * n, levels += rows * n) {
        rows = std::clamp<size_t>(kCachedValues / n, 1, count);
        fwht(chips, levels, n, rows);
        for (size_t i = 0; i < rows * n; ++i) levels[i] = levels[i] * scale + 0.5f;
        for (size_t row = 0; row < rows; ++row) levels[row * n] = 0;
    }
}

}  // namespace gr::hcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hcm {
HWY_EXPORT(map_bits);
HWY_EXPORT(demap_bits);
HWY_EXPORT(modulate);
HWY_EXPORT(demodulate);

bool map_bits(const uint8_t* bits, float* levels, size_t n, unsigned bits_per_level, size_t count) {
    return HWY_DYNAMIC_DISPATCH(map_bits)(bits, levels, n, bits_per_level, count);
}

void demap_bits(const float* levels, uint8_t* bits, size_t n, unsigned bits_per_level,
                size_t count) {
    HWY_DYNAMIC_DISPATCH(demap_bits)(levels, bits, n, bits_per_level, count);
}

void modulate(const float* levels, float* chips, size_t n, Dc dc, size_t count) {
    HWY_DYNAMIC_DISPATCH(modulate)(levels, chips, n, dc, count);
}

void demodulate(const float* chips, float* levels, size_t n, float gain, size_t count) {
    HWY_DYNAMIC_DISPATCH(demodulate)(chips, levels, n, gain, count);
}

void permute(const float* in, float* out, const int32_t* permutation, size_t n, size_t count) {
    for (; count > 0; --count, in += n, out += n) {
#pragma GCC unroll 4
        for (size_t i = 0; i < n; ++i) out[i] = in[permutation[i]];
    }
}

}  // namespace gr::hcm
#endif
