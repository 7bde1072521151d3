// Gray labels of PAM levels.
#pragma once

namespace gr::hcm {

inline unsigned gray_label(unsigned level) {
    return level ^ (level >> 1);
}

// For labels of up to eight bits.
inline unsigned gray_level(unsigned label) {
    label ^= label >> 4;
    label ^= label >> 2;
    return label ^ (label >> 1);
}

}  // namespace gr::hcm
