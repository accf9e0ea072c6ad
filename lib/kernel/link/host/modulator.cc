// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulator.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"

namespace gr::polmod::kernel {

namespace {

constexpr int steps = 512; // in a circle, which puts one on each multiple of 45 degrees

const auto coarse_turns = [] {
    std::array<sample, steps> turns;
    for (int k = 0; k < steps; k++)
        turns[k] = std::polar(1.0, 2 * GR_M_PI * k / steps);
    return turns;
}();

//! exp(j degrees), to a float's precision. The library's would cost more than the symbol.
inline point turn_of(float degrees)
{
    const double place = std::clamp(degrees, -1e15f, 1e15f) * (steps / 360.0);
    const auto step = static_cast<int64_t>(place);
    const auto rest = static_cast<float>((place - step) * (2 * GR_M_PI / steps));
    const point fine{ 1 - 0.5f * rest * rest, rest - (1.0f / 6) * rest * rest * rest };
    return load(coarse_turns.data(), step & (steps - 1)) * fine;
}

inline frame::state between(frame::state from, frame::state to, double progress)
{
    // The turn never takes the short way through +-90, which would negate the host.
    const float share = 0.5f - 0.5f * turn_of(180 * progress).re;
    return { from.tilt + (to.tilt - from.tilt) * share,
             from.ellipticity + (to.ellipticity - from.ellipticity) * share };
}

using wave = std::array<point, 2>;

inline wave wave_of(const sparing& parts, frame::state state)
{
    const float size = state.ellipticity ? turn_of(2 * state.ellipticity).re : 1;
    const point turn = size * turn_of(-2 * state.tilt);
    return { to_point(parts.steady[0]) + turn * to_point(parts.keyed[0]),
             to_point(parts.steady[1]) + turn * to_point(parts.keyed[1]) };
}

void hold_loop(factor along_p,
               factor along_q,
               const sample* __restrict host,
               size_t count,
               sample* __restrict p,
               sample* __restrict q)
{
    for (size_t i = 0; i < count; i++) {
        store(p, i, along_p * load(host, i));
        store(q, i, along_q * load(host, i));
    }
}

//! As field_of().
inline wave wave_of(frame::state state)
{
    const point tilt = turn_of(state.tilt),
                axes = state.ellipticity ? turn_of(state.ellipticity) : point{ 1, 0 };
    return { point{ axes.re * tilt.re, -axes.im * tilt.im },
             point{ axes.re * tilt.im, axes.im * tilt.re } };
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
    const auto [p, q] = wave_of(*this, state);
    return { sample(p.re, p.im), sample(q.re, q.im) };
}

frame::state state_in_turn(frame::state from, frame::state to, double progress)
{
    return between(from, to, progress);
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

    const auto wave_in = [this](frame::state state) {
        return d_spared ? wave_of(*d_spared, state) : wave_of(state);
    };
    size_t i = 0;
    const double pace = d_turn_samples > 0 ? 1 / d_turn_samples : 0;
    for (; i < count && d_turn_samples > 0 && elapsed + i < d_turn_samples; i++) {
        const wave turning = wave_in(between(d_from, d_to, (elapsed + i) * pace));
        const point carrier = host ? load(host, i) : point{ 1, 0 };
        store(p, i, turning[0] * carrier);
        store(q, i, turning[1] * carrier);
    }
    const wave held = wave_in(d_to);
    if (host) {
        dispatch<hold_loop>(
            factor(held[0]), factor(held[1]), host + i, count - i, p + i, q + i);
    } else {
        std::fill(p + i, p + count, sample(held[0].re, held[0].im));
        std::fill(q + i, q + count, sample(held[1].re, held[1].im));
    }
}

} // namespace gr::polmod::kernel
