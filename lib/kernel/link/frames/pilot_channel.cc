// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_channel.h"

#include "kernel/core/ellipse.h"

namespace gr::polmod::kernel {

// The pilots at 0 and 90 give the two fields, and those at +-45 their relative size.
channel_matrix channel_of_pilots(const sample* ratios)
{
    const jones p = jones_of(ratios[0]), q = jones_of(ratios[3]);
    const auto q_over_p = [&](sample ratio) {
        return wedge(p, jones_of(ratio)) / wedge(jones_of(ratio), q);
    };
    const sample balance = (q_over_p(ratios[1]) - q_over_p(ratios[2])) / 2.0f;
    if (!(std::abs(balance * wedge(p, q)) > 1e-5f * (1 + std::norm(balance))))
        return { { 1, 0 }, { 0, 1 } };
    return { p, balance * q };
}

std::vector<uint8_t> nearest_levels(const channel_matrix& channel,
                                    const sample* ratios,
                                    size_t count,
                                    int levels)
{
    const auto &p = channel.along_p, &q = channel.along_q;
    std::vector<sample> wave(count);
    std::vector<float> tilts(count);
    correction({ p[0], q[0], p[1], q[1] }).apply(ratios, count, wave.data());
    tilt_degrees(wave.data(), count, tilts.data());
    std::vector<uint8_t> nearest(count);
    const float per_degree = levels / 180.0f;
    for (size_t k = 0; k < count; k++) {
        const float tilt = std::isnan(tilts[k]) ? 0 : tilts[k];
        const auto level = static_cast<int>((tilt + 180) * per_degree + 0.5f);
        nearest[k] = level < levels ? level : level - levels;
    }
    return nearest;
}

} // namespace gr::polmod::kernel
