#include "residual_model.h"

#include <algorithm>
#include <numeric>

#include "gnuradio/hcm/filters.h"
#include "vectors.h"

namespace gr::hcm {
namespace {
constexpr size_t kGrid = Equalizer::kChips;
// Until it is measured, allow this share of the chips' power for distortion.
constexpr float kUnknownDistortion = 0.01f;
// The linear receiver has taken out each block's mean.
constexpr float kUnobserved = 1e6f;
constexpr size_t kLinearReach = 6, kCurvedReach = 2;
// Bands of the design's grid in which the noise is measured; wander lies in the first.
constexpr size_t kBandEdges[] = {0, 3, 8, 16, 24, 32, 40, 48, 56, kGrid / 2 + 1};

float mean_of(const float* values, size_t count) {
    return std::reduce(values, values + count) / count;
}
}  // namespace

void ResidualModel::reset(const Equalizer& equalizer, float swing, float chip_var) {
    trained_chips_ = ChannelEstimate::kChips / (swing * swing * chip_var);
    RealFft grid(kGrid);
    std::copy(equalizer.gains().begin(), equalizer.gains().end(), grid.bins());
    grid.inverse();
    for (size_t t = 0; t < kTaps; ++t) taps_[t] = grid.samples()[(t - kReach) % kGrid] / kGrid;
    transform_taps();

    design_noise_.resize(block_ / 2 + 1);
    for (size_t k = 0; k < design_noise_.size(); ++k) {
        const size_t bin = (k * kGrid + block_ / 2) / block_;
        design_noise_[k] = equalizer.noise()[bin] / (swing * swing) + kUnknownDistortion * chip_var;
    }
    noise_ = design_noise_;
    noise_[0] = kUnobserved;
}

void ResidualModel::learn(const Floats& equalized, const Floats& clipped, Floats& circular) {
    const size_t count = equalized.size();
    for (auto* padded : {&linear_, &curved_}) padded->assign(count + 2 * kReach, 0);
    float *linear = &linear_[kReach], *curved = &curved_[kReach];
    affine(clipped.data(), 1, -mean_of(clipped.data(), count), linear, count);
    residual_.resize(count);
    correlate(linear_.data(), taps_.data(), kTaps, residual_.data(), count);
    blend(equalized.data(), 1, residual_.data(), -1, residual_.data(), count);
    remove_block_means();
    choose_trusted_blocks();

    float change[2 * kLinearReach + 1];
    fit(linear, kLinearReach, change);
    add_scaled(&taps_[kReach - kLinearReach], change, 1, 2 * kLinearReach + 1);
    transform_taps();
    // Each is the next power of the chips, less what the lower ones explain.
    std::copy_n(linear, count, curved);
    const float power = dot(linear, linear, count) + 1e-20f;
    for (int degree = 2; degree <= 3; ++degree) {
        for (size_t i = 0; i < count; ++i) curved[i] *= linear[i];
        affine(curved, 1, -mean_of(curved, count), curved, count);
        add_scaled(curved, linear, -dot(curved, linear, count) / power, count);
        fit(curved, kCurvedReach, change);
    }
    remove_block_means();
    fit_noise();

    circular.resize(count);
    filter_circular(linear, response_.data(), circular.data(), block_, count / block_);
    add_scaled(circular.data(), residual_.data(), 1, count);
}

void ResidualModel::choose_trusted_blocks() {
    std::vector<float> energies;
    for (size_t at = 0; at < residual_.size(); at += block_) {
        energies.push_back(dot(&residual_[at], &residual_[at], block_));
    }
    std::vector<float> sorted = energies;
    const auto typical = sorted.begin() + (sorted.size() - 1) / 2;
    std::nth_element(sorted.begin(), typical, sorted.end());
    trusted_.clear();
    for (size_t i = 0; i < energies.size(); ++i) {
        if (energies[i] <= 1.5f * *typical) trusted_.push_back(i * block_);
    }
}

void ResidualModel::remove_block_means() {
    for (float* block = residual_.data(); block < residual_.data() + residual_.size();
         block += block_) {
        affine(block, 1, -mean_of(block, block_), block, block_);
    }
}

// Takes a filtered `regressor` out of the residual. It is white, so each tap is a correlation.
void ResidualModel::fit(const float* regressor, size_t reach, float* taps) {
    const size_t count = 2 * reach + 1;
    std::fill_n(taps, count, 0.0f);
    float energy = 1e-20f;
    for (size_t at : trusted_) {
        energy += dot(regressor + at, regressor + at, block_);
        for (size_t t = 0; t < count; ++t)
            taps[t] += dot(&residual_[at], regressor + at + t - reach, block_);
    }
    // A short packet says less than the preamble has already.
    const float chips = trusted_.size() * block_ + 1e-20f;
    affine(taps, -chips / (chips + trained_chips_) / energy, 0, taps, count);
    correlate_add(regressor - reach, taps, count, residual_.data(), residual_.size());
    affine(taps, -1, 0, taps, count);
}

void ResidualModel::fit_noise() {
    std::vector<float> power(block_ / 2 + 1);
    for (size_t at : trusted_) {
        std::copy_n(&residual_[at], block_, fft_.samples());
        fft_.forward();
        const float* bins = reinterpret_cast<const float*>(fft_.bins());
        for (size_t k = 0; k < power.size(); ++k)
            power[k] += bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1];
    }
    for (const size_t* edge = kBandEdges; edge + 1 < std::end(kBandEdges); ++edge) {
        const size_t first = std::max<size_t>(edge[0] * block_ / kGrid, 1);
        const size_t last = std::min(edge[1] * block_ / kGrid, power.size());
        float measured = 4, expected = 4;  // the design counts as four measurements
        for (size_t k = first; k < last; ++k) {
            measured += power[k] / (block_ * design_noise_[k]);
            expected += trusted_.size();
        }
        for (size_t k = first; k < last; ++k) noise_[k] = design_noise_[k] * measured / expected;
    }
}

void ResidualModel::transform_taps() {
    std::fill_n(fft_.samples(), block_, 0.0f);
    for (size_t t = 0; t < kTaps; ++t) fft_.samples()[(kReach - t) % block_] = taps_[t];
    fft_.forward();
    response_.assign(fft_.bins(), fft_.bins() + block_ / 2 + 1);
}

}  // namespace gr::hcm
