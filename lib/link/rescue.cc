#include "rescue.h"

#include "clipping.h"
#include "coding.h"

namespace gr::hcm {
namespace {
// The samples whose budget can be saved up: enough for the longest packet, or a burst of short
// ones.
constexpr double kSavedSamples = 1 << 21;
// For each pass. The first only has to show what the model lacks.
constexpr unsigned kRounds[] = {6, 16, 40, 40};
// What a pass costs beside the detector's rounds.
constexpr double kOverheadRounds = 2, kViterbiRounds = 1;
// Another pass is made only if the last one left this share of the likely errors, or less.
constexpr float kProgress = 0.7f;
constexpr float kHopelessShare = 0.03f;
}  // namespace

Rescue::Tools::Tools(size_t n)
    : detector(Transform::hadamard, n, frame_permutation(n)),
      model(std::max(n, kLeastBlockChips)) {}

Rescue::Rescue(double budget) : budget_(budget), credit_(budget * kSavedSamples) {}

void Rescue::run(const Header& header, const Demodulator& demodulator,
                 const std::function<bool(const float*)>& accept) {
    pay_up_to(demodulator.position());
    const size_t block = header.block_chips(), count = header.payload_chips();
    // A packet that is left half done has wasted its work.
    if (credit_ < count * (kRounds[0] + kOverheadRounds)) return;

    Tools& tools = tools_.try_emplace(header.n, header.n).first->second;
    const Clipping clipping(header.clip_low, header.clip_high);
    tools.detector.set_signal(header.levels(), header.clip_low, header.clip_high);
    tools.model.reset(demodulator.equalizer(), header.swing, clipping.variance);
    rows_ = demodulator.rows();
    for (auto* chips : {&equalized_, &clipped_}) chips->resize(count);
    for (size_t at = 0; at < count; at += block) {
        demodulator.spreading().to_chips(&rows_[at], &equalized_[at], clipping.gain);
    }

    float before = INFINITY;
    for (size_t pass = 0; pass < std::size(kRounds); ++pass) {
        if (pass) tools.model.learn(equalized_, clipped_, circular_);
        const float likely_errors =
            detect(tools, pass ? circular_ : equalized_, block, kRounds[pass]);
        if (header.code == Code::conv) credit_ -= kViterbiRounds * header.channel_bits();
        if (accept(rows_.data()) || credit_ < 0) return;
        // Without a code, a model that fits better will not mend that many errors.
        const bool hopeless = header.code == Code::none && likely_errors > kHopelessShare * count;
        if (hopeless || likely_errors > kProgress * before) return;
        before = likely_errors;
    }
}

void Rescue::pay_up_to(int64_t position) {
    if (position <= paid_to_) return;
    credit_ = std::min(credit_ + budget_ * (position - paid_to_), budget_ * kSavedSamples);
    paid_to_ = position;
}

// Returns how many levels are likely to be wrong.
float Rescue::detect(Tools& tools, const Floats& observed, size_t block, unsigned rounds) {
    tools.detector.set_channel(tools.model.response(), tools.model.noise());
    float likely_errors = 0;
    for (size_t at = 0; at < observed.size(); at += block) {
        const auto found = tools.detector.detect(&observed[at], rounds, &rows_[at], &clipped_[at]);
        likely_errors += found.likely_errors;
        credit_ -= block * (found.rounds + kOverheadRounds);
    }
    return likely_errors;
}

}  // namespace gr::hcm
