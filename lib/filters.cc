#include "gnuradio/hcm/filters.h"

#include <algorithm>
#include <vector>

#include "real_fft.h"
#include "simd_config.h"
#include "vectors.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "filters.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hcm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Computes outputs from `done` on, Count vectors at a time, while that many remain.
template <size_t Count, class D>
HWY_INLINE size_t correlate_from(D d, size_t done, const float* in, const float* taps,
                                 size_t tap_count, float* out, size_t count, bool add) {
    const size_t lanes = hn::Lanes(d);
    for (; done + Count * lanes <= count; done += Count * lanes) {
        hn::Vec<D> sums[Count];
#pragma GCC unroll 8
        for (size_t v = 0; v < Count; ++v) {
            sums[v] = add ? hn::LoadU(d, out + done + v * lanes) : hn::Zero(d);
        }
        for (size_t k = 0; k < tap_count; ++k) {
            const auto tap = hn::Set(d, taps[k]);
#pragma GCC unroll 8
            for (size_t v = 0; v < Count; ++v) {
                sums[v] = hn::MulAdd(tap, hn::LoadU(d, in + done + k + v * lanes), sums[v]);
            }
        }
#pragma GCC unroll 8
        for (size_t v = 0; v < Count; ++v) hn::StoreU(sums[v], d, out + done + v * lanes);
    }
    return done;
}

void correlate_into(const float* in, const float* taps, size_t tap_count, float* out, size_t count,
                    bool add) {
    const hn::ScalableTag<float> d;
    size_t done = correlate_from<8>(d, 0, in, taps, tap_count, out, count, add);
    done = correlate_from<4>(d, done, in, taps, tap_count, out, count, add);
    done = correlate_from<1>(d, done, in, taps, tap_count, out, count, add);
    correlate_from<1>(hn::CappedTag<float, 1>(), done, in, taps, tap_count, out, count, add);
}

void zip(const float* HWY_RESTRICT even, const float* HWY_RESTRICT odd, float* HWY_RESTRICT out,
         size_t count) {
    for (size_t i = 0; i < count; ++i) {
        out[2 * i] = even[i];
        out[2 * i + 1] = odd[i];
    }
}

}  // namespace gr::hcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hcm {
namespace {
HWY_EXPORT(correlate_into);
HWY_EXPORT(zip);

constexpr size_t kCachedOutputs = 1024;
}  // namespace

void correlate(const float* in, const float* taps, size_t tap_count, float* out, size_t count) {
    HWY_DYNAMIC_DISPATCH(correlate_into)(in, taps, tap_count, out, count, false);
}

void correlate_add(const float* in, const float* taps, size_t tap_count, float* out, size_t count) {
    HWY_DYNAMIC_DISPATCH(correlate_into)(in, taps, tap_count, out, count, true);
}

void interpolate(const float* in, const float* branches, size_t factor, size_t branch_taps,
                 float* out, size_t count) {
    if (factor == 1) return correlate(in, branches, branch_taps, out, count);
    alignas(64) float phases[2][kCachedOutputs];
    for (size_t done = 0; done < count; done += kCachedOutputs) {
        const size_t size = std::min(kCachedOutputs, count - done);
        for (size_t p = 0; p < factor; ++p) {
            float* const phase = phases[p % 2];
            correlate(in + done, branches + p * branch_taps, branch_taps, phase, size);
            if (factor == 2) continue;
            for (size_t i = 0; i < size; ++i) out[(done + i) * factor + p] = phase[i];
        }
        if (factor == 2) HWY_DYNAMIC_DISPATCH(zip)(phases[0], phases[1], out + 2 * done, size);
    }
}

void decimate(const float* in, const float* branches, size_t factor, size_t branch_taps, float* out,
              size_t count) {
    std::vector<float> phase(kCachedOutputs + branch_taps);
    std::fill_n(out, count, 0.0f);
    for (size_t done = 0; done < count; done += kCachedOutputs) {
        const size_t size = std::min(kCachedOutputs, count - done);
        for (size_t p = 0; p < factor; ++p) {
            for (size_t i = 0; i + 1 < size + branch_taps; ++i) {
                phase[i] = in[(done + i) * factor + p];
            }
            correlate_add(phase.data(), branches + p * branch_taps, branch_taps, out + done, size);
        }
    }
}

void filter_circular(const float* in, const std::complex<float>* response, float* out, size_t n,
                     size_t count) {
    RealFft fft(n);
    for (; count > 0; --count, in += n, out += n) {
        std::copy_n(in, n, fft.samples());
        fft.forward();
        multiply_bins(fft.bins(), response, n / 2 + 1, 1.0f / n);
        fft.inverse();
        std::copy_n(fft.samples(), n, out);
    }
}

}  // namespace gr::hcm
#endif
