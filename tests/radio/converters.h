// The two ends of the virtual LED link. virtual_led.cc lists their arguments.
#pragma once

#include <SoapySDR/Errors.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <SoapySDR/Types.hpp>
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <random>
#include <stdexcept>
#include <thread>

using SoapySDR::Kwargs;
using Sample = std::complex<float>;

constexpr int64_t kRing = 1 << 22;
constexpr int kReach = 8;
constexpr int kPhases = 512;
constexpr int64_t kFaultSamples = 3000;

// Sample k leaves the DAC at k / rate seconds on the machine's monotonic clock.
struct Light {
    std::atomic<int64_t> written;
    double rate;
    double carrier;
    float held;  // the DAC stays on its last sample
    float peak;
    float ring[kRing];
};

inline double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

inline void sleep_for(double seconds) {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

inline double number(const Kwargs& args, const std::string& key, double otherwise) {
    return args.count(key) ? std::stod(args.at(key)) : otherwise;
}

// One direction of the device.
class Converter {
public:
    Converter(const Kwargs& args, const std::string& path, double rate)
        : rate_(rate),
          buffer_(number(args, "buffer", 0.3) * rate),
          fault_every_(number(args, "fault_every", 0)) {
        const int file = open(path.c_str(), O_RDWR);
        if (file < 0 || ftruncate(file, sizeof(Light))) throw std::runtime_error("no " + path);
        light_ = static_cast<Light*>(
            mmap(nullptr, sizeof(Light), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
        close(file);
    }
    virtual ~Converter() { munmap(light_, sizeof(Light)); }

protected:
    int64_t clock() const { return now() * rate_; }

    // Waits for a millisecond's worth of samples, as a USB or Ethernet packet would.
    template <typename Ready>
    int64_t wait_for(int64_t wanted, Ready ready) const {
        const auto least = std::min<int64_t>(wanted, rate_ / 1000 + 1);
        while (ready() < least) sleep_for((least - ready()) / rate_);
        return std::min(wanted, ready());
    }

    bool fault_due() {
        if (!fault_every_ || since_fault_ < fault_every_) return false;
        since_fault_ = 0;
        return true;
    }

    Light* light_;
    const double rate_;
    const int64_t buffer_, fault_every_;
    int64_t next_ = 0, since_fault_ = 0;
};

class Dac : public Converter {
public:
    Dac(const Kwargs& args, double rate, double carrier) : Converter(args, args.at("send"), rate) {
        light_->rate = rate;
        light_->carrier = carrier;
    }

    int write(const Sample* samples, int64_t count) {
        const bool starting = !next_, late = next_ < clock();
        if (late || fault_due()) {
            hold_until(late ? clock() + buffer_ / 2 : next_ + kFaultSamples);
            if (!starting) return SOAPY_SDR_UNDERFLOW;
        }
        count = wait_for(count, [&] { return clock() + buffer_ - next_; });
        for (int64_t i = 0; i < count; ++i) {
            light_->ring[next_++ % kRing] = samples[i].real();
            if (!(std::norm(samples[i]) <= light_->peak * light_->peak))
                light_->peak = std::abs(samples[i]);
        }
        if (count) light_->held = samples[count - 1].real();
        light_->written = next_;
        since_fault_ += count;
        return count;
    }

    // What still waits in the buffer is never played.
    ~Dac() override {
        const int64_t last = std::min(next_, clock());
        if (!last) return;
        light_->held = light_->ring[(last - 1) % kRing];
        light_->written = last;
    }

private:
    void hold_until(int64_t end) {
        for (next_ = std::max(next_, end - kRing); next_ < end; ++next_)
            light_->ring[next_ % kRing] = light_->held;
        light_->written = next_;
    }
};

class Adc : public Converter {
public:
    Adc(const Kwargs& args, double rate, double carrier)
        : Converter(args, args.at("listen"), rate * (1 + 1e-6 * number(args, "ppm", 0))),
          carrier_(carrier * rate_ / rate),
          bias_(number(args, "bias", 0)),
          pole_(std::exp(-2 * M_PI * number(args, "cutoff", 0.25))),
          steps_(std::exp2(number(args, "bits", 12) - 1)),
          phasor_(std::polar(1.0, number(args, "degrees", 0) * M_PI / 180)) {
        std::normal_distribution<float> normal(0, number(args, "noise", 0.002));
        for (auto& value : noise_) value = {normal(random_), normal(random_)};
        for (int phase = 0; phase < kPhases; ++phase)
            for (int tap = 0; tap < 2 * kReach; ++tap) {
                const double x = M_PI * (tap - kReach + 1 - (phase + 0.5) / kPhases);
                taps_[phase][tap] = std::sin(x) / x * std::pow(std::cos(x / (2 * kReach)), 2);
            }
    }

    int read(Sample* samples, int64_t count) {
        if (!next_) next_ = clock();
        const bool late = clock() - next_ > buffer_;
        if (late || fault_due()) {
            next_ = late ? clock() : next_ + kFaultSamples;
            return SOAPY_SDR_OVERFLOW;
        }
        count = wait_for(count, [&] { return clock() - next_ - 2 * kReach; });
        const int64_t written = light_->written;
        const double step = light_->rate / rate_, first = next_ * step;
        const int64_t start = first;
        const auto turn = std::polar(1.0, 2 * M_PI * (light_->carrier - carrier_) / rate_);
        for (int64_t i = 0; i < count; ++i, phasor_ *= turn) {
            const float drive = drive_at(start, first - start + i * step, written);
            // On a carrier, this is the envelope of a swing that stays inside the LED's range.
            const float lit = carrier_ ? drive : std::clamp(drive + bias_, 0.0f, 1.0f);
            glow_ = pole_ * glow_ + (1 - pole_) * lit;
            const Sample analogue = Sample(phasor_) * (0.5f * glow_) + Sample(0.02f, -0.01f) +
                                    noise_[random_() % noise_.size()];
            samples[i] = {quantised(analogue.real()), quantised(analogue.imag())};
        }
        next_ += count;
        since_fault_ += count;
        return count;
    }

private:
    float drive_at(int64_t start, double offset, int64_t written) const {
        const int64_t whole = offset, first = start + whole - kReach + 1;
        if (first + 2 * kReach > written || first < 0) return light_->held;
        const float* taps = taps_[int((offset - whole) * kPhases)];
        float sum = 0;
        for (int k = 0; k < 2 * kReach; ++k)
            sum += taps[k] * light_->ring[(first + k) & (kRing - 1)];
        return sum;
    }

    float quantised(float value) const {
        return std::rint(std::clamp(value, -1.0f, 1.0f) * steps_) / steps_;
    }

    const double carrier_;
    const float bias_, pole_, steps_;
    std::complex<double> phasor_;
    float glow_ = 0;
    std::minstd_rand random_;
    std::array<Sample, 1 << 14> noise_;
    float taps_[kPhases][2 * kReach];
};
