// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

#include <deque>
#include <optional>

namespace gr::polmod::kernel {

/*!
 * Tells, symbol by symbol, whether a host is on.
 *
 * It is off in a symbol 40 dB under its usual level, and in four or more together that
 * are 17 dB under. A Gaussian host with one look a symbol passes the second test once in
 * six million symbols. Four that are as far over the level show that it was only noise.
 */
class burst_meter
{
public:
    //! `level` is the power of a burst, or 0 if that has yet to show.
    burst_meter(double samples_per_symbol, float level);

    void push(const sample* host, size_t count);

    //! The host stops at the last sample, whatever follows.
    void end_burst();

    //! The symbols before this one are judged.
    int64_t judged() const { return d_symbols - (d_weak < run ? d_weak : 0) - d_strong; }

    struct gap {
        int64_t first, end;
        bool follows_noise; //!< which had passed for a burst
    };

    //! The first that is known from this symbol on. Earlier ones are forgotten.
    std::optional<gap> next_gap(int64_t symbol);

private:
    static constexpr int run = 4;

    void judge(float power);
    void add_gap(gap added);

    double d_samples_per_symbol;
    float d_level;
    int64_t d_symbols = 0, d_samples = 0, d_symbol_end;
    double d_energy = 0;
    int d_weak = 0, d_strong = 0; // symbols in a row, up to a run
    std::deque<gap> d_gaps;
};

} // namespace gr::polmod::kernel
