#include "gnuradio/hcm/led.h"

#include "simd_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "led.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hcm::HWY_NAMESPACE {

void clip(float* samples, float p_max, size_t count) {
    for (size_t i = 0; i < count; ++i) {
        const float lit = samples[i] > 0 ? samples[i] : 0;
        samples[i] = lit < p_max ? lit : p_max;
    }
}

}  // namespace gr::hcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hcm {
HWY_EXPORT(clip);

void clip(float* samples, float p_max, size_t count) {
    HWY_DYNAMIC_DISPATCH(clip)(samples, p_max, count);
}

}  // namespace gr::hcm
#endif
