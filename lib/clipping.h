// What clipping does to Gaussian chips of unit variance.
#pragma once

#include <cmath>

namespace gr::hcm {

struct Clipping {
    Clipping(double low, double high) {
        const auto below = [](double x) { return std::erfc(-x / M_SQRT2) / 2; };
        const auto density = [](double x) { return std::exp(-x * x / 2) / std::sqrt(2 * M_PI); };
        const double passed = below(high) - below(low);
        const double first = low * below(low) + high * below(-high) + density(low) - density(high);
        gain = passed;
        mean = first;
        variance = passed + low * (low * below(low) + density(low)) +
                   high * (high * below(-high) - density(high)) - first * first;
    }

    float gain;  // of the part that still follows the chips
    float mean, variance;
};

}  // namespace gr::hcm
