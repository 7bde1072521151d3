#include "arrays.h"
#include "gnuradio/hcm/led.h"
#include "gnuradio/hcm/noise.h"

namespace {
using gr::hcm::kGenerators;

void fill_words(Array<const uint64_t> seeds, Array<uint64_t> words) {
    require(seeds.size == 3 * kGenerators && words.size % kGenerators == 0, "bad seeds or words");
    gr::hcm::random_words(seeds.data, words.data, words.size);
}

void clip_samples(Array<float> samples, float p_max) {
    gr::hcm::clip(samples.data, p_max, samples.size);
}

void add_noise(Array<const uint32_t> words, float sigma, Array<float> samples) {
    require(words.size == samples.size && samples.size % 2 == 0,
            "words and samples must have the same even size");
    gr::hcm::add_gaussian(words.data, sigma, samples.data, samples.size / 2);
}
}  // namespace

void bind_noise(py::module_& m) {
    m.attr("GENERATORS") = kGenerators;
    m.def("random_words", fill_words, WithoutGil());
    m.def("clip", clip_samples, WithoutGil());
    m.def("add_gaussian", add_noise, WithoutGil());
}
