// Gaussian noise from uniform random words.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::hcm {

// Box-Muller: words i and pairs + i give the noise that is added to samples i and pairs + i.
// The radius takes 42 bits, so the tail is Gaussian out to 7.7 sigma, a probability of 1e-14.
void add_gaussian(const uint32_t* words, float sigma, float* samples, size_t pairs);

}  // namespace gr::hcm
