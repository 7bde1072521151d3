// Expectation propagation for observed = channel (*) clip(chips) + noise, one block at a time.
// The chips are an orthonormal transform of PAM rows that have zero mean and unit variance.
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::hcm {

enum class Transform {
    hadamard,  // symbols of n rows, interleaved; row 0 of each is empty
    fourier,   // DCO-OFDM: rows 2k and 2k + 1 are carrier k's I and Q; rows 0 and 1 are empty
    identity,  // plain PAM, which is taken to stay within the limits
};

struct Detection {
    float error_var;      // of the soft rows, as the detector believes it
    float likely_errors;  // how many of its decisions it expects to be wrong
    unsigned rounds;
};

class IterativeDetector {
public:
    // The block is as long as `permutation`, a multiple of n.
    IterativeDetector(Transform transform, size_t n, std::vector<int32_t> permutation);
    ~IterativeDetector();

    void set_signal(unsigned levels, float clip_low, float clip_high);
    // For each of block / 2 + 1 bins. White noise has its variance in every bin.
    void set_channel(const std::complex<float>* response, const float* noise);

    // Writes unbiased soft rows and, if `clipped` is not null, the estimate of the clipped chips.
    Detection detect(const float* observed, unsigned most_rounds, float* rows, float* clipped);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace gr::hcm
