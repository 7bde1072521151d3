// Bits to HCM chips and back. Each function handles `count` symbols of `n` values.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::hcm {

enum class Dc { plain, reduced, raised };

// One bit per byte, most significant first, to Gray levels in [0, 1]; row 0 is 0.
// Returns false if a byte is neither 0 nor 1.
bool map_bits(const uint8_t* bits, float* levels, size_t n, unsigned bits_per_level, size_t count);

// The bits of the nearest levels. NaN counts as level 0.
void demap_bits(const float* levels, uint8_t* bits, size_t n, unsigned bits_per_level,
                size_t count);

// x = S(u - 1/2) + n/2, then shifted as `dc` asks.
void modulate(const float* levels, float* chips, size_t n, Dc dc, size_t count);

// u = S y / (n gain) + 1/2; row 0 is 0.
void demodulate(const float* chips, float* levels, size_t n, float gain, size_t count);

// out[i] = in[permutation[i]], out of place.
void permute(const float* in, float* out, const int32_t* permutation, size_t n, size_t count);

}  // namespace gr::hcm
