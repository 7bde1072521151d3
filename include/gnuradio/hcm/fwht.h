// The fast Walsh-Hadamard transform: natural order, unnormalised.
#pragma once

#include <cstddef>

namespace gr::hcm {

// Transforms `count` rows of `n` values; n is a power of two, at least 2.
// `out` is `in` itself or does not overlap it.
void fwht(const float* in, float* out, size_t n, size_t count);
void fwht(const double* in, double* out, size_t n, size_t count);

}  // namespace gr::hcm
