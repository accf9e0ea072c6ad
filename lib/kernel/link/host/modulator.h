// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/symbols/polarisation.h"

namespace gr::polmod::kernel {

//! The raised-cosine path between two states, for a progress from 0 to 1.
frame::state state_in_turn(frame::state from, frame::state to, double progress);

//! Which samples belong to which symbol: each to the one in which its middle lies.
class symbol_clock
{
public:
    //! Samples that remain of the current symbol.
    size_t remaining() const { return d_end - d_sample; }

protected:
    explicit symbol_clock(double samples_per_symbol);

    void begin_symbol() { d_end = std::llround(++d_symbols * d_samples_per_symbol); }

    //! Moves on, and returns how far the first of these samples lay into its symbol.
    double take(size_t count)
    {
        d_sample += count;
        return d_sample - count + 0.5 - (d_symbols - 1) * d_samples_per_symbol;
    }

    double d_samples_per_symbol;

private:
    uint64_t d_symbols = 0, d_sample = 0, d_end = 0;
};

/*!
 * Sends the tilt t as steady + exp(-2jt) keyed, so that an antenna across `keyed` hears
 * no change. In frame::mark_state the keyed part is left out.
 */
struct sparing {
    jones steady, keyed;

    //! `depth` is how many dB the keyed part lies under the whole.
    static sparing of(const jones& spared, double depth);

    jones field(frame::state state) const;
};

//! Holds a wave in one state after another, and turns it between them.
class modulator : public symbol_clock
{
public:
    modulator(double samples_per_symbol,
              double transition,
              const std::optional<sparing>& spared = {});

    void begin_symbol(frame::state state);

    //! Writes at most remaining() samples. A null host is a constant 1.
    void turn(const sample* host, size_t count, sample* p, sample* q);

private:
    std::optional<sparing> d_spared;
    double d_turn_samples;
    frame::state d_from{ unknown, 0 }, d_to{ unknown, 0 };
};

} // namespace gr::polmod::kernel
