// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/oscillator.h"
#include "kernel/support/tape.h"

#include <gnuradio/polmod/api.h>

namespace gr::polmod::kernel {

/*!
 * Gives the part of a stream around one frequency, at any other rate.
 *
 * Only what lies in both bands passes, so nothing wraps round from the input's other end.
 * That part is shifted to 0, filtered as it is resampled, and shifted to its place.
 */
class POLMOD_API band_resampler
{
public:
    //! `ratio` is the output's rate over the input's.
    explicit band_resampler(double ratio);

    //! In cycles an input sample, from -0.5 to 0.5. The phase stays continuous.
    void tune(double centre);

    std::vector<sample> process(const sample* input, size_t count);

private:
    void design(double width);

    double d_ratio, d_width = 0;
    bool d_is_copy = false;
    oscillator d_before{ 0, 1 }, d_after{ 0, 1 };
    int64_t d_length; // of each phase's taps
    int d_phases;
    std::vector<float> d_taps; // each twice: for a sample's I and its Q
    tape<sample> d_input;
    int64_t d_whole = 0; // the next output's place among the inputs
    double d_part = 0;
};

} // namespace gr::polmod::kernel
