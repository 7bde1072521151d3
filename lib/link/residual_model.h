// What the equalised payload still differs by from the clipped chips, learnt from their estimates:
// leftover dispersion, the LED's curvature, and noise that the equaliser has coloured.
#pragma once

#include "equalizer.h"
#include "floats.h"

namespace gr::hcm {

class ResidualModel {
public:
    explicit ResidualModel(size_t block) : block_(block), fft_(block) {}

    // Starts from the equaliser's design. Chips are in units of `swing` preamble chips.
    void reset(const Equalizer& equalizer, float swing, float chip_var);

    // Fits itself to `equalized`, given estimates of the `clipped` chips. Then writes to `circular`
    // what each block would have been behind a cyclic prefix and a linear LED.
    void learn(const Floats& equalized, const Floats& clipped, Floats& circular);

    const std::complex<float>* response() const { return response_.data(); }
    const float* noise() const { return noise_.data(); }

private:
    static constexpr size_t kReach = 12, kTaps = 2 * kReach + 1;

    void choose_trusted_blocks();
    void remove_block_means();
    void fit(const float* regressor, size_t reach, float* taps);
    void fit_noise();
    void transform_taps();

    const size_t block_;
    RealFft fft_;
    float trained_chips_ = 0;  // what the preamble is worth, in chips of the payload's power
    std::array<float, kTaps> taps_;
    std::vector<std::complex<float>> response_;
    Floats design_noise_, noise_, residual_, linear_, curved_;
    std::vector<size_t> trusted_;  // the starts of blocks that seem to be decided well
};

}  // namespace gr::hcm
