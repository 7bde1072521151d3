// The iterative receiver, for a payload whose CRC has failed.
#pragma once

#include <functional>
#include <map>

#include "demodulator.h"
#include "gnuradio/hcm/iterative.h"
#include "residual_model.h"

namespace gr::hcm {

// Work is counted in chip-rounds rather than in time, so that a recording always decodes the same.
class Rescue {
public:
    // `budget` is how many chip-rounds each sample of the stream pays for.
    explicit Rescue(double budget);

    // Offers better and better rows until `accept` takes them or the work is not worth it.
    void run(const Header& header, const Demodulator& demodulator,
             const std::function<bool(const float*)>& accept);

private:
    struct Tools {
        explicit Tools(size_t n);
        IterativeDetector detector;
        ResidualModel model;
    };

    void pay_up_to(int64_t position);
    float detect(Tools& tools, const Floats& observed, size_t block, unsigned rounds);

    const double budget_;
    double credit_;
    int64_t paid_to_ = 0;
    std::map<size_t, Tools> tools_;
    Floats equalized_, circular_, clipped_, rows_;
};

}  // namespace gr::hcm
