// Uniform random words, and Gaussian noise from them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::hcm {

constexpr size_t kGenerators = 8;

// Word i comes from SFC64 generator i % kGenerators, and `count` is a multiple of that. `seeds`
// holds the first state word of each generator, then the second and the third. Counters start at 1.
void random_words(const uint64_t* seeds, uint64_t* words, size_t count);

// Box-Muller: words i and pairs + i give the noise that is added to samples i and pairs + i.
// The radius takes 42 bits, so the tail is Gaussian out to 7.7 sigma, a probability of 1e-14.
void add_gaussian(const uint32_t* words, float sigma, float* samples, size_t pairs);

}  // namespace gr::hcm
