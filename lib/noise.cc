#include "gnuradio/hcm/noise.h"

#include <algorithm>

#include "simd_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hcm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kRun = 1024;

void random_words(const uint64_t* seeds, uint64_t* words, size_t count) {
    const hn::CappedTag<uint64_t, kGenerators> d;
    for (size_t first = 0; first < kGenerators; first += hn::Lanes(d)) {
        auto a = hn::LoadU(d, seeds + first), b = hn::LoadU(d, seeds + kGenerators + first);
        auto c = hn::LoadU(d, seeds + 2 * kGenerators + first), counter = hn::Set(d, 1);
        for (size_t i = first; i < count; i += kGenerators) {
            const auto word = hn::Add(hn::Add(a, b), counter);
            counter = hn::Add(counter, hn::Set(d, 1));
            a = hn::Xor(b, hn::ShiftRight<11>(b));
            b = hn::Add(c, hn::ShiftLeft<3>(c));
            c = hn::Add(hn::RotateRight<40>(c), word);
            hn::StoreU(word, d, words + i);
        }
    }
}

// 1 - x^2 / (k (k + 1)) * (1 - x^2 / ((k + 2) (k + 3)) * ...): cos x for k = 1, sin x / x for k
// = 2. Up to |x| = pi / 2 it is as exact as float32, and needs none of a general sine's range
// reduction.
template <int k, typename D, typename V>
HWY_INLINE V taylor(D d, V square, float term = 1) {
    if constexpr (k > 10) {
        return hn::Set(d, term);
    } else {
        return hn::MulAdd(taylor<k + 2>(d, square, -term / (k * (k + 1))), square,
                          hn::Set(d, term));
    }
}

template <typename D>
HWY_INLINE void draw_pairs(D d, const uint32_t* words, size_t pairs, float sigma, float* noise) {
    const hn::RebindToUnsigned<D> du;
    const hn::RebindToSigned<D> di;
    const auto first = hn::LoadU(du, words), second = hn::LoadU(du, words + pairs);
    const auto coarse = hn::ConvertTo(d, hn::BitCast(di, hn::ShiftRight<1>(first)));
    const auto fine = hn::ConvertTo(d, hn::BitCast(di, hn::And(second, hn::Set(du, 0x7ff))));
    const auto turn = hn::ConvertTo(d, hn::ShiftRight<11>(hn::BitCast(di, second)));

    const auto uniform = hn::MulAdd(coarse, hn::Set(d, 0x1p-31f),
                                    hn::MulAdd(fine, hn::Set(d, 0x1p-42f), hn::Set(d, 0x1p-43f)));
    const auto energy = hn::Abs(hn::Mul(hn::Set(d, 2.0f), hn::Log(d, uniform)));
    const auto radius = hn::Mul(hn::Set(d, sigma), hn::Sqrt(energy));
    const auto half = hn::Mul(turn, hn::Set(d, 3.14159265f * 0x1p-21f));
    const auto square = hn::Mul(half, half);
    const auto sine = hn::Mul(half, taylor<2>(d, square)), cosine = taylor<1>(d, square);
    const auto chord = hn::Mul(hn::Add(radius, radius), sine);
    hn::StoreU(hn::NegMulAdd(chord, sine, radius), d, noise);
    hn::StoreU(hn::Mul(chord, cosine), d, noise + kRun);
}

// Through a buffer: `words` and `samples` often lie a multiple of 4 KiB apart, and then each load
// would wait for the last store, at the end of a long calculation.
void add_gaussian(const uint32_t* words, float sigma, float* samples, size_t pairs) {
    const hn::ScalableTag<float> d;
    HWY_ALIGN float noise[2 * kRun];
    for (size_t first = 0; first < pairs; first += kRun) {
        const size_t count = std::min(kRun, pairs - first);
        size_t i = 0;
        for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
            draw_pairs(d, words + first + i, pairs, sigma, noise + i);
        for (; i < count; ++i)
            draw_pairs(hn::CappedTag<float, 1>(), words + first + i, pairs, sigma, noise + i);
        for (i = 0; i < count; ++i) samples[first + i] += noise[i];
        for (i = 0; i < count; ++i) samples[pairs + first + i] += noise[kRun + i];
    }
}

}  // namespace gr::hcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hcm {
HWY_EXPORT(random_words);
HWY_EXPORT(add_gaussian);

void random_words(const uint64_t* seeds, uint64_t* words, size_t count) {
    HWY_DYNAMIC_DISPATCH(random_words)(seeds, words, count);
}

void add_gaussian(const uint32_t* words, float sigma, float* samples, size_t pairs) {
    HWY_DYNAMIC_DISPATCH(add_gaussian)(words, sigma, samples, pairs);
}

}  // namespace gr::hcm
#endif
