// Removes what moves slowly across a block: ambient light, lamp ripple and AC coupling's droop.
#pragma once

#include <algorithm>
#include <vector>

#include "polynomials.h"
#include "spreading.h"

namespace gr::hcm {

// Data has its share in each slow shape too, so a shape is removed only as far as it is known to
// be disturbed: first blindly, then from what is left beside the decisions.
class Wander {
public:
    // For blocks of chips.
    explicit Wander(size_t size)
        : size_(size), count_(6 + size / 64), shapes_(polynomials(count_, size)) {
        for (auto* values : {&power_, &removed_, &seen_}) values->resize(count_);
    }

    // For the same blocks as Hadamard rows.
    explicit Wander(const Spreading& spreading) : Wander(spreading.size) {
        const Floats chips = shapes_;
        for (size_t k = 0; k < count_; ++k) spreading.to_rows(&chips[k * size_], shape(k));
    }

    void forget() {
        std::fill(power_.begin(), power_.end(), 0.0f);
        blocks_ = 0;
    }

    // Starts from what `other` has learnt, on values that are `scale` times as large.
    void start_from(const Wander& other, float scale) {
        forget();
        if (other.size_ != size_) return;
        affine(other.power_.data(), scale * scale, 0, power_.data(), count_);
        blocks_ = other.blocks_;
    }

    void remove_all(float* values) {
        remove(values, [](size_t, float) { return 1.0f; });
    }

    // For data of unit variance.
    void remove_blindly(float* values) {
        remove(values, [&](size_t k, float weight) {
            const float power = std::max(power_[k], weight * weight - kBeyondData);
            return k == 0 ? 1 : power > 0.05f ? power / (power + 1) : 0;
        });
    }

    // `errors` are the values less the decisions; both are corrected. Returns the change's energy.
    float refine(float* values, float* errors, float noise_var) {
        project(shapes_.data(), count_, errors, size_, seen_.data());
        float change = 0;
        for (size_t k = 0; k < count_; ++k) {
            seen_[k] += removed_[k];
            const float power = std::max(power_[k], seen_[k] * seen_[k] - kOutlier * noise_var);
            const float share = k == 0 ? 1 : power > noise_var ? power / (power + noise_var) : 0;
            const float step = share * seen_[k] - removed_[k];
            if (!step) continue;
            add_scaled(values, shape(k), -step, size_);
            add_scaled(errors, shape(k), -step, size_);
            removed_[k] += step;
            change += step * step;
        }
        return change;
    }

    // Takes in what `refine` last saw.
    void learn(float noise_var) {
        blocks_ = std::min(blocks_ + 1, kMemory);
        for (size_t k = 0; k < count_; ++k) {
            // A step in the light must not be remembered as ripple for the rest of the frame.
            const float power = std::min(seen_[k] * seen_[k] - noise_var, kMostPower);
            power_[k] += (power - power_[k]) / blocks_;
        }
    }

private:
    // Squared weights, in variances, that noise seldom reaches and that data never does.
    static constexpr float kOutlier = 12, kBeyondData = 36;
    static constexpr float kMostPower = 100;
    static constexpr int kMemory = 16;

    float* shape(size_t k) { return &shapes_[k * size_]; }

    template <typename Share>
    void remove(float* values, Share share) {
        project(shapes_.data(), count_, values, size_, removed_.data());
        for (size_t k = 0; k < count_; ++k) {
            removed_[k] *= share(k, removed_[k]);
            if (removed_[k]) add_scaled(values, shape(k), -removed_[k], size_);
        }
    }

    size_t size_, count_;
    Floats shapes_, power_, removed_, seen_;
    int blocks_ = 0;
};

}  // namespace gr::hcm
