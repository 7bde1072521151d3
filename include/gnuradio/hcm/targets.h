// Which SIMD instruction set the kernels run on.
#pragma once

#include <string>
#include <vector>

namespace gr::hcm {

// The targets that are compiled in and that this CPU runs, best first.
std::vector<std::string> simd_targets();

std::string simd_target();

// For tests and benchmarks. Not to be called while a kernel runs.
void select_simd_target(const std::string& name);

}  // namespace gr::hcm
