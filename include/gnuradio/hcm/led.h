// The paper's LED.
#pragma once

#include <cstddef>

namespace gr::hcm {

// Limits each sample to [0, p_max], in place. NaN becomes 0.
void clip(float* samples, float p_max, size_t count);

}  // namespace gr::hcm
