#include "gnuradio/hcm/targets.h"

#include <stdexcept>

#include "simd_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "targets.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

namespace gr::hcm::HWY_NAMESPACE {
const char* running_target() {
    return hwy::TargetName(HWY_TARGET);
}
}  // namespace gr::hcm::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::hcm {
namespace {
HWY_EXPORT(running_target);

// Asked once, because selecting a target hides the others from Highway.
const std::vector<int64_t>& available_targets() {
    static const auto targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}
}  // namespace

std::vector<std::string> simd_targets() {
    std::vector<std::string> names;
    for (const int64_t target : available_targets()) names.emplace_back(hwy::TargetName(target));
    return names;
}

std::string simd_target() {
    return HWY_DYNAMIC_DISPATCH(running_target)();
}

void select_simd_target(const std::string& name) {
    for (const int64_t target : available_targets()) {
        if (name == hwy::TargetName(target)) return hwy::SetSupportedTargetsForTest(target);
    }
    throw std::invalid_argument("this CPU has no SIMD target named " + name);
}

}  // namespace gr::hcm
#endif
