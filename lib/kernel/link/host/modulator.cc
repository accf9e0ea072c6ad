// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulator.h"

#include "kernel/support/require.h"

namespace gr::polmod::kernel {

frame::state state_in_turn(frame::state from, frame::state to, double progress)
{
    // The turn never takes the short way through +-90, which would negate the host.
    const auto share = static_cast<float>((1 - std::cos(GR_M_PI * progress)) / 2);
    return { from.tilt + (to.tilt - from.tilt) * share,
             from.ellipticity + (to.ellipticity - from.ellipticity) * share };
}

symbol_clock::symbol_clock(double samples_per_symbol)
    : d_samples_per_symbol(
          require_within("samples_per_symbol", samples_per_symbol, 1.0, 1e7))
{
}

modulator::modulator(double samples_per_symbol, double transition)
    : symbol_clock(samples_per_symbol),
      d_turn_samples(require_within("transition", transition, 0.0, 1.0) *
                     samples_per_symbol)
{
}

void modulator::begin_symbol(frame::state state)
{
    d_from = std::isfinite(d_to.tilt) ? d_to : state;
    d_to = state;
    symbol_clock::begin_symbol();
}

void modulator::turn(const sample* host, size_t count, sample* p, sample* q)
{
    const double elapsed = take(count);
    if (!std::isfinite(d_to.tilt)) {
        std::fill_n(p, count, 0);
        std::fill_n(q, count, 0);
        return;
    }

    const auto hold = [&](size_t first, size_t last, frame::state state) {
        const jones field = field_of(state);
        const factor along_p(load(field.data(), 0)), along_q(load(field.data(), 1));
        for (size_t i = first; i < last; i++) {
            const point carrier = host ? load(host, i) : point{ 1, 0 };
            store(p, i, along_p * carrier);
            store(q, i, along_q * carrier);
        }
    };
    size_t i = 0;
    for (; i < count && d_turn_samples > 0 && elapsed + i < d_turn_samples; i++)
        hold(i, i + 1, state_in_turn(d_from, d_to, (elapsed + i) / d_turn_samples));
    hold(i, count, d_to);
}

} // namespace gr::polmod::kernel
