// The orthonormal map between a block's Hadamard rows and its interleaved chips.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "gnuradio/hcm/fwht.h"
#include "vectors.h"

namespace gr::hcm {

// A block holds whole symbols of n rows, and is interleaved as one.
struct Spreading {
    Spreading(size_t n, std::vector<int32_t> permutation)
        : n(n), size(permutation.size()), order_(std::move(permutation)), inverse_(size) {
        for (size_t i = 0; i < size; ++i) inverse_[order_[i]] = i;
    }

    // Overwrites `rows` too.
    void to_chips(float* rows, float* chips, float scale = 1) const {
        fwht(rows, rows, n, size / n);
        gather(rows, order_.data(), scale * norm_, chips, size);
    }

    void to_rows(const float* chips, float* rows, float scale = 1) const {
        gather(chips, inverse_.data(), scale * norm_, rows, size);
        fwht(rows, rows, n, size / n);
    }

    // Row 0 of each symbol is its mean, and carries no data.
    void clear_means(float* rows) const {
        for (size_t i = 0; i < size; i += n) rows[i] = 0;
    }

    const size_t n, size;

private:
    const float norm_ = 1 / std::sqrt(float(n));
    std::vector<int32_t> order_, inverse_;
};

}  // namespace gr::hcm
