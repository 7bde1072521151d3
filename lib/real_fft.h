// A real FFT on FFTW, with buffers of its own. Neither direction is normalised.
#pragma once

#include <fftw3.h>

#include <complex>
#include <cstddef>
#include <memory>

namespace gr::hcm {

class RealFft {
public:
    explicit RealFft(size_t n);

    float* samples() { return samples_.get(); }
    std::complex<float>* bins() { return reinterpret_cast<std::complex<float>*>(bins_.get()); }

    void forward() { fftwf_execute_dft_r2c(plans_.forward, samples_.get(), bins_.get()); }
    // Overwrites bins() too.
    void inverse() { fftwf_execute_dft_c2r(plans_.inverse, bins_.get(), samples_.get()); }

private:
    struct Free {
        void operator()(void* memory) const { fftwf_free(memory); }
    };
    struct Plans {
        fftwf_plan forward = nullptr, inverse = nullptr;
    };

    std::unique_ptr<float[], Free> samples_;
    std::unique_ptr<fftwf_complex[], Free> bins_;
    Plans plans_;
};

}  // namespace gr::hcm
