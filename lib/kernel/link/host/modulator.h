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

//! Holds a wave in one state after another, and turns it between them.
class modulator : public symbol_clock
{
public:
    modulator(double samples_per_symbol, double transition);

    void begin_symbol(frame::state state);

    //! Writes at most remaining() samples. A null host is a constant 1.
    void turn(const sample* host, size_t count, sample* p, sample* q);

private:
    double d_turn_samples;
    frame::state d_from{ unknown, 0 }, d_to{ unknown, 0 };
};

} // namespace gr::polmod::kernel
