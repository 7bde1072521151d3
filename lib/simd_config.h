// Comes before any Highway header, so that every file is compiled for the same targets.
#pragma once

// The kernels hold vectors in arrays, which targets without a fixed vector size do not allow.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
