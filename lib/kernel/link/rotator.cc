// SPDX-License-Identifier: GPL-3.0-or-later
#include "rotator.h"

#include "kernel/core/require.h"

#include <gnuradio/math.h>

namespace gr::polmod::kernel {

float tilt_in_turn(float from, float to, double progress)
{
    // The turn never takes the short way through +-90, which would negate the host.
    return from +
           (to - from) * static_cast<float>((1 - std::cos(GR_M_PI * progress)) / 2);
}

rotator::rotator(double samples_per_symbol, double transition)
    : d_samples_per_symbol(
          require_within("samples_per_symbol", samples_per_symbol, 1.0, 1e7)),
      d_turn_samples(require_within("transition", transition, 0.0, 1.0) *
                     samples_per_symbol)
{
}

void rotator::begin_symbol(float tilt_deg)
{
    const float tilt = tilt_deg * static_cast<float>(GR_M_PI / 180);
    d_from = std::isfinite(d_to) ? d_to : tilt;
    d_to = tilt;
    // A sample belongs to the symbol in which its middle lies.
    d_end = std::llround(++d_symbols * d_samples_per_symbol);
}

void rotator::turn(const sample* host, size_t count, sample* p, sample* q)
{
    const double elapsed = d_sample + 0.5 - (d_symbols - 1) * d_samples_per_symbol;
    d_sample += count;
    if (!std::isfinite(d_to)) {
        std::fill_n(p, count, 0);
        std::fill_n(q, count, 0);
        return;
    }

    const auto hold = [&](size_t first, size_t last, float tilt) {
        const float cos = std::cos(tilt), sin = std::sin(tilt);
        for (size_t i = first; i < last; i++) {
            const sample carrier = host ? host[i] : 1;
            p[i] = cos * carrier;
            q[i] = sin * carrier;
        }
    };
    size_t i = 0;
    for (; i < count && d_turn_samples > 0 && elapsed + i < d_turn_samples; i++) {
        hold(i, i + 1, tilt_in_turn(d_from, d_to, (elapsed + i) / d_turn_samples));
    }
    hold(i, count, d_to);
}

} // namespace gr::polmod::kernel
