// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modulator.h"

namespace gr::polmod::kernel {

//! A root-raised cosine of unit energy, in symbols from its peak.
double root_raised_cosine(double time, double roll_off);

//! The symbols on each side of the peak that are kept. The rest lies 40 dB down.
int pulse_reach(double roll_off);

constexpr int longest_pulse_reach = 16;

//! Sends a pulse for each state, pulse_reach() symbols late. It is used as a modulator
//! is.
class pulse_shaper : public symbol_clock
{
public:
    pulse_shaper(double samples_per_symbol, double roll_off);

    void begin_symbol(frame::state state);
    void turn(const sample* host, size_t count, sample* p, sample* q);

private:
    static constexpr int phases = 512;

    std::vector<jones> d_recent; // the latest first
    std::vector<float> d_taps;   // as [phase, age]
};

} // namespace gr::polmod::kernel
