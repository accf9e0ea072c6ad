// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse.h"

#include "kernel/support/require.h"

namespace gr::polmod::kernel {

double root_raised_cosine(double time, double roll_off)
{
    const auto sinc = [](double x) {
        return std::abs(x) < 1e-9 ? 1 : std::sin(GR_M_PI * x) / (GR_M_PI * x);
    };
    // The flat band and the two flanks. Unlike the usual quotient, this has no poles.
    const auto flank = [&](double t) {
        return std::cos(GR_M_PI * (t + 0.25)) * sinc(roll_off * t + 0.25);
    };
    return (1 - roll_off) * sinc((1 - roll_off) * time) +
           roll_off * (flank(time) + flank(-time));
}

int pulse_reach(double roll_off)
{
    return std::clamp<int>(std::ceil(1.6 / roll_off - 1e-6), 4, longest_pulse_reach);
}

pulse_shaper::pulse_shaper(double samples_per_symbol, double roll_off)
    : symbol_clock(samples_per_symbol),
      d_recent(2 * pulse_reach(require_within("roll_off", roll_off, 0.05, 1.0)) + 1)
{
    const int reach = pulse_reach(roll_off);
    for (int phase = 0; phase <= phases; phase++)
        for (int age = -reach; age <= reach; age++)
            d_taps.push_back(
                root_raised_cosine(age - 0.5 + double(phase) / phases, roll_off));
}

void pulse_shaper::begin_symbol(frame::state state)
{
    std::rotate(d_recent.begin(), d_recent.end() - 1, d_recent.end());
    d_recent[0] = std::isfinite(state.tilt) ? field_of(state) : jones{};
    symbol_clock::begin_symbol();
}

void pulse_shaper::turn(const sample*, size_t count, sample* p, sample* q)
{
    const double elapsed = take(count);
    for (size_t i = 0; i < count; i++) {
        const int phase = std::lround((elapsed + i) / d_samples_per_symbol * phases);
        const float* taps = &d_taps[std::clamp(phase, 0, phases) * d_recent.size()];
        sample along_p, along_q;
        for (size_t age = 0; age < d_recent.size(); age++) {
            along_p += taps[age] * d_recent[age][0];
            along_q += taps[age] * d_recent[age][1];
        }
        p[i] = along_p;
        q[i] = along_q;
    }
}

} // namespace gr::polmod::kernel
