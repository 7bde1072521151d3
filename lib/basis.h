// The orthonormal transforms between data rows and chips that the iterative receiver can work on.
#pragma once

#include <algorithm>

#include "gnuradio/hcm/iterative.h"
#include "real_fft.h"
#include "spreading.h"

namespace gr::hcm {

class Basis {
public:
    Basis(Transform transform, size_t n, std::vector<int32_t> permutation)
        : transform(transform),
          size(permutation.size()),
          spreading_(n, std::move(permutation)),
          fft_(size) {}

    // May overwrite `rows` too.
    void to_chips(float* rows, float* chips) {
        if (transform == Transform::hadamard) return spreading_.to_chips(rows, chips);
        if (transform == Transform::identity) return void(std::copy_n(rows, size, chips));
        affine(rows, 1 / std::sqrt(2.0f * size), 0, bins(), size);
        fft_.bins()[0] = fft_.bins()[size / 2] = 0;
        fft_.inverse();
        std::copy_n(fft_.samples(), size, chips);
    }

    // Leaves the empty rows at zero.
    void to_rows(const float* chips, float* rows) {
        if (transform == Transform::hadamard) {
            spreading_.to_rows(chips, rows);
        } else if (transform == Transform::identity) {
            std::copy_n(chips, size, rows);
        } else {
            std::copy_n(chips, size, fft_.samples());
            fft_.forward();
            affine(bins(), std::sqrt(2.0f / size), 0, rows, size);
        }
        clear_empty(rows);
    }

    void clear_empty(float* rows) const {
        if (transform == Transform::hadamard) spreading_.clear_means(rows);
        if (transform == Transform::fourier) rows[0] = rows[1] = 0;
    }

    const Transform transform;
    const size_t size;

private:
    float* bins() { return reinterpret_cast<float*>(fft_.bins()); }

    Spreading spreading_;
    RealFft fft_;
};

}  // namespace gr::hcm
