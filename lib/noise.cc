#include "gnuradio/hcm/noise.h"

#include "simd_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hcm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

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

template <typename D>
HWY_INLINE void add_pairs(D d, const uint32_t* words, float sigma, float* samples, size_t pairs) {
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
    const auto angle = hn::Mul(turn, hn::Set(d, 3.14159265f * 0x1p-20f));
    hn::StoreU(hn::MulAdd(radius, hn::Cos(d, angle), hn::LoadU(d, samples)), d, samples);
    samples += pairs;
    hn::StoreU(hn::MulAdd(radius, hn::Sin(d, angle), hn::LoadU(d, samples)), d, samples);
}

void add_gaussian(const uint32_t* words, float sigma, float* samples, size_t pairs) {
    const hn::ScalableTag<float> d;
    size_t i = 0;
    for (; i + hn::Lanes(d) <= pairs; i += hn::Lanes(d)) {
        add_pairs(d, words + i, sigma, samples + i, pairs);
    }
    for (; i < pairs; ++i)
        add_pairs(hn::CappedTag<float, 1>(), words + i, sigma, samples + i, pairs);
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
