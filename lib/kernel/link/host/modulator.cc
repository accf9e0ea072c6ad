// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulator.h"

#include "kernel/support/require.h"

namespace gr::polmod::kernel {

namespace {

//! exp(j degrees), to a float's precision. The library's would cost more than the symbol.
sample turn_of(float degrees)
{
    constexpr int steps = 512; // in a circle, which puts one on each multiple of 45
    static const auto table = [] {
        std::array<sample, steps> turns;
        for (int k = 0; k < steps; k++)
            turns[k] = std::polar(1.0, 2 * GR_M_PI * k / steps);
        return turns;
    }();
    const double place = std::abs(degrees) < 1e6f ? degrees : std::fmod(degrees, 360.0f);
    const auto step = static_cast<int64_t>(place * steps / 360);
    const auto rest =
        static_cast<float>((place * steps / 360 - step) * 2 * GR_M_PI / steps);
    const point fine{ 1 - rest * rest / 2, rest - rest * rest * rest / 6 };
    const point turn = load(table.data(), step & (steps - 1)) * fine;
    return { turn.re, turn.im };
}

} // namespace

sparing sparing::of(const jones& spared, double depth)
{
    const float size = std::sqrt(inner(spared, spared).real());
    if (!(size > 0 && std::isfinite(size)))
        throw std::invalid_argument("the spared state must be a finite field, and not 0");
    const float share = std::pow(10, -require_within("depth", depth, 3.0, 30.0) / 10);
    const jones across{ -std::conj(spared[1]), std::conj(spared[0]) };
    return { std::sqrt(1 - share) / size * spared, std::sqrt(share) / size * across };
}

jones sparing::field(frame::state state) const
{
    const float size = state.ellipticity ? turn_of(2 * state.ellipticity).real() : 1;
    return steady + size * turn_of(-2 * state.tilt) * keyed;
}

frame::state state_in_turn(frame::state from, frame::state to, double progress)
{
    // The turn never takes the short way through +-90, which would negate the host.
    const auto share = (1 - turn_of(180 * progress).real()) / 2;
    return { from.tilt + (to.tilt - from.tilt) * share,
             from.ellipticity + (to.ellipticity - from.ellipticity) * share };
}

symbol_clock::symbol_clock(double samples_per_symbol)
    : d_samples_per_symbol(
          require_within("samples_per_symbol", samples_per_symbol, 1.0, 1e7))
{
}

modulator::modulator(double samples_per_symbol,
                     double transition,
                     const std::optional<sparing>& spared)
    : symbol_clock(samples_per_symbol),
      d_spared(spared),
      d_turn_samples(require_within("transition", transition, 0.0, 1.0) *
                     samples_per_symbol)
{
}

jones modulator::field(frame::state state) const
{
    if (d_spared)
        return d_spared->field(state);
    if (state.ellipticity)
        return field_of(state);
    const sample turn = turn_of(state.tilt);
    return { turn.real(), turn.imag() };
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
        const jones wave = field(state);
        const factor along_p(load(wave.data(), 0)), along_q(load(wave.data(), 1));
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
