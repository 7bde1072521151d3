#include "arrays.h"
#include "gnuradio/hcm/noise.h"

namespace {
void add_noise(Array<const uint32_t> words, float sigma, Array<float> samples) {
    require(words.size == samples.size && samples.size % 2 == 0,
            "words and samples must have the same even size");
    gr::hcm::add_gaussian(words.data, sigma, samples.data, samples.size / 2);
}
}  // namespace

void bind_noise(py::module_& m) {
    m.def("add_gaussian", add_noise, WithoutGil());
}
