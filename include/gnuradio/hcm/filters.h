// FIR and circular filters. An output's value does not depend on where it falls in a call.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::hcm {

// out[i] = sum over k of taps[k] * in[i + k], for i < count.
void correlate(const float* in, const float* taps, size_t tap_count, float* out, size_t count);

// The same, added to what `out` holds.
void correlate_add(const float* in, const float* taps, size_t tap_count, float* out, size_t count);

// out[i * factor + p] = correlation of in[i...] with row p of `branches`, for i < count.
void interpolate(const float* in, const float* branches, size_t factor, size_t branch_taps,
                 float* out, size_t count);

// out[i] = sum over p and k of branches[p][k] * in[(i + k) * factor + p], for i < count.
void decimate(const float* in, const float* branches, size_t factor, size_t branch_taps, float* out,
              size_t count);

// Filters `count` rows of n values circularly; `response` has n / 2 + 1 bins.
void filter_circular(const float* in, const std::complex<float>* response, float* out, size_t n,
                     size_t count);

}  // namespace gr::hcm
