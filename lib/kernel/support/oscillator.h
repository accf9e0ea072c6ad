// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

#include <array>

namespace gr::polmod::kernel {

//! exp(2 pi j cycles), accurate for any number of whole turns.
std::complex<double> phasor(double cycles);

/*!
 * Shifts a stream in frequency. The phase comes from the count of samples, and is not
 * stepped, so no error gathers and the cuts between calls do not show.
 */
class oscillator
{
public:
    oscillator(double cycles_per_sample, float gain);

    //! Carries on from the present phase.
    void set_frequency(double cycles_per_sample);

    void restart() { d_first_phase = d_elapsed = 0; }

    //! Shifts the next `count` samples of one channel. skip() then moves past them.
    void shift(const sample* in, size_t count, sample* out) const;
    void skip(size_t count) { d_elapsed += count; }

private:
    static constexpr size_t stretch = 1024;

    double d_frequency = 0, d_first_phase = 0; // in cycles
    float d_gain;
    uint64_t d_elapsed = 0;
    std::array<sample, stretch> d_turns;
};

} // namespace gr::polmod::kernel
