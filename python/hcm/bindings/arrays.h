// What the kernel bindings share. Arrays are never copied, and sizes are checked here.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <stdexcept>

namespace py = pybind11;

// A contiguous array of exactly this type. Anything else is a TypeError rather than a copy.
template <typename T>
struct Array {
    T* data = nullptr;
    size_t size = 0;
};

namespace pybind11::detail {
template <typename T>
struct type_caster<Array<T>> {
    PYBIND11_TYPE_CASTER(Array<T>, const_name("contiguous array"));

    bool load(handle source, bool) {
        if (!array_t<std::remove_const_t<T>, array::c_style>::check_(source)) return false;
        const auto held = reinterpret_borrow<array>(source);
        if (!std::is_const_v<T> && !held.writeable()) return false;
        if (reinterpret_cast<uintptr_t>(held.data()) % alignof(T) != 0) return false;
        value = {static_cast<T*>(const_cast<void*>(held.data())), size_t(held.size())};
        return true;
    }
};
}  // namespace pybind11::detail

using WithoutGil = py::call_guard<py::gil_scoped_release>;

inline void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

// How many rows of n values both arrays hold.
template <typename In, typename Out>
size_t row_count(Array<In> in, Array<Out> out, size_t n) {
    require(n >= 2 && (n & (n - 1)) == 0, "n must be a power of two");
    require(in.size == out.size && in.size % n == 0, "the arrays must hold the same whole rows");
    return in.size / n;
}
