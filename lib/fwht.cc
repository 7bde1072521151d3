#include "gnuradio/hcm/fwht.h"

#include <algorithm>
#include <cstdint>

#include "simd_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fwht.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hcm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
constexpr size_t kLanes = hn::MaxLanes(hn::ScalableTag<T>());

template <typename T>
using Vector = hn::Vec<hn::ScalableTag<T>>;

// Sixteen vectors fit the 32 registers of AVX-512 and NEON, and spill little on AVX2.
constexpr size_t kMostVectors = 16;

// Exchanges each lane with the one Stride lanes away.
template <typename T, size_t Stride>
HWY_INLINE Vector<T> partner(Vector<T> v) {
#if HWY_TARGET == HWY_SCALAR
    return v;
#else
    [[maybe_unused]] const hn::ScalableTag<T> d;
    if constexpr (Stride == 1) {
        return hn::Reverse2(d, v);
    } else if constexpr (Stride * sizeof(T) == 8) {
        return hn::Shuffle1032(v);
    } else if constexpr (2 * Stride == kLanes<T>) {
        return hn::ConcatLowerUpper(d, v, v);
    } else {
        return SwapAdjacentBlocks(v);
    }
#endif
}

// The butterflies inside one vector, for strides from Stride up to Width / 2.
template <typename T, size_t Width, size_t Stride = 1>
HWY_INLINE Vector<T> within_vector(Vector<T> v) {
    if constexpr (Stride >= Width) {
        return v;
    } else {
        HWY_ALIGN T signs[kLanes<T>];
#pragma GCC unroll 16
        for (size_t lane = 0; lane < kLanes<T>; ++lane) signs[lane] = lane & Stride ? -1 : 1;
        const auto sign = hn::Load(hn::ScalableTag<T>(), signs);
        return within_vector<T, Width, 2 * Stride>(hn::MulAdd(v, sign, partner<T, Stride>(v)));
    }
}

// Loads Count vectors `stride` apart and transforms across them, depth first so that few are live.
template <typename T, size_t Count, size_t Width>
HWY_INLINE void across_vectors(const T* in, size_t stride, Vector<T>* v) {
    if constexpr (Count == 1) {
        v[0] = within_vector<T, Width>(hn::LoadU(hn::ScalableTag<T>(), in));
    } else {
        constexpr size_t half = Count / 2;
        across_vectors<T, half, Width>(in, stride, v);
        across_vectors<T, half, Width>(in + half * stride, stride, v + half);
#pragma GCC unroll 16
        for (size_t i = 0; i < half; ++i) {
            const auto sum = hn::Add(v[i], v[i + half]);
            v[i + half] = hn::Sub(v[i], v[i + half]);
            v[i] = sum;
        }
    }
}

template <typename T, size_t Count, size_t Width>
HWY_INLINE void transform_group(const T* in, T* out, size_t stride) {
    Vector<T> v[Count];
    across_vectors<T, Count, Width>(in, stride, v);
#pragma GCC unroll 16
    for (size_t i = 0; i < Count; ++i) hn::StoreU(v[i], hn::ScalableTag<T>(), out + i * stride);
}

// Transforms each run of Count * Width values, entirely in registers.
template <typename T, size_t Count, size_t Width = kLanes<T>>
void short_rows(const T* in, T* out, size_t size) {
    constexpr size_t step = Count * kLanes<T>;
    size_t done = 0;
    for (; done + step <= size; done += step) {
        transform_group<T, Count, Width>(in + done, out + done, kLanes<T>);
    }
    if constexpr (Width < kLanes<T>) {
        T rest[step] = {};
        std::copy(in + done, in + size, rest);
        transform_group<T, Count, Width>(rest, rest, kLanes<T>);
        std::copy_n(rest, size - done, out + done);
    }
}

template <typename T, size_t N = 2>
void rows_in_registers(const T* in, T* out, size_t n, size_t size) {
    if (n == N) {
        short_rows<T, std::max<size_t>(N / kLanes<T>, 1), std::min(N, kLanes<T>)>(in, out, size);
    } else if constexpr (N < kMostVectors * kLanes<T>) {
        rows_in_registers<T, 2 * N>(in, out, n, size);
    }
}

// Joins Count transforms of `part` values into one. `in` may be `out`.
template <typename T, size_t Count>
void join(const T* in, T* out, size_t part) {
    // A store across two cache lines is slow, and the columns are independent. So the second vector
    // steps back to where `out` is aligned, and the last one overlaps as well.
    const size_t skew = in == out ? 0 : -(uintptr_t(out) / sizeof(T)) % kLanes<T>;
    const size_t last = part - kLanes<T>;
    for (size_t i = 0;; i = std::min(i || !skew ? i + kLanes<T> : skew, last)) {
        transform_group<T, Count, 1>(in + i, out + i, part);
        if (i == last) return;
    }
}

constexpr size_t kScratchBytes = 16384;

// Depth first, so that each part is finished while it is in the nearest cache.
template <typename T>
void long_row(const T* in, T* out, size_t n, T* scratch) {
    constexpr size_t in_registers = kMostVectors * kLanes<T>;
    const bool fits = n * sizeof(T) <= kScratchBytes, wide = n == 16 * in_registers;
    T* const parts = fits ? scratch : out;
    const size_t part = n / (wide ? 16 : 8);
    if (part <= in_registers) {
        rows_in_registers(in, parts, part, n);
    } else {
        for (size_t i = 0; i < n; i += part)
            long_row(in + i, parts + i, part, fits ? parts + i : scratch);
    }
    wide ? join<T, 16>(parts, out, part) : join<T, 8>(parts, out, part);
}

template <typename T>
void transform(const T* in, T* out, size_t n, size_t count) {
    if (n <= kMostVectors * kLanes<T>) return rows_in_registers(in, out, n, n * count);
    HWY_ALIGN T scratch[kScratchBytes / sizeof(T)];
    for (size_t i = 0; i < n * count; i += n) long_row(in + i, out + i, n, scratch);
}

void fwht_float(const float* in, float* out, size_t n, size_t count) {
    transform(in, out, n, count);
}

void fwht_double(const double* in, double* out, size_t n, size_t count) {
    transform(in, out, n, count);
}

}  // namespace gr::hcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hcm {
HWY_EXPORT(fwht_float);
HWY_EXPORT(fwht_double);

void fwht(const float* in, float* out, size_t n, size_t count) {
    HWY_DYNAMIC_DISPATCH(fwht_float)(in, out, n, count);
}

void fwht(const double* in, double* out, size_t n, size_t count) {
    HWY_DYNAMIC_DISPATCH(fwht_double)(in, out, n, count);
}

}  // namespace gr::hcm
#endif
