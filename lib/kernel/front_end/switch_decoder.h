// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

#include <vector>

namespace gr::polmod::kernel {

/*!
 * Parts a tone that a switch takes from two antennas in turn, a block of cycles at a
 * time.
 *
 * At 0 Hz a window within one dwell holds a constant, so sum |x|^2 - |sum x|^2 / n is
 * least there. Each dwell votes with that misfit's line at the dwell rate. K random votes
 * give |sum|^2 = sum |vote|^2 on average, and 10 times that once in e^10 = 22,000 blocks.
 */
class switch_decoder
{
public:
    switch_decoder(double dwell, double guard);

    //! Works as far as `input` allows. With `is_last`, that is to its end.
    void advance(bool is_last);

    bool locked() const { return d_is_locked; }

    tape<sample> input;
    tape_pair output;
    tape<double> ends; //!< the time in `input` at which each output's two dwells end

private:
    using wide = std::complex<double>;

    void find_carrier(int64_t first, int64_t end);
    void remove_carrier(int64_t first, int64_t end);
    void find_switching(int64_t first, int64_t end);
    void emit(double until);

    //! The sum of the shifted samples from time `from` to `to`.
    wide sum(double from, double to) const;

    double d_dwell, d_clean; // in samples
    int64_t d_block, d_analysed = 0;

    std::vector<std::pair<int64_t, wide>> d_correlations; // by lag
    double d_advance = 0;                                 // radians a sample
    double d_phase = 0;                                   // at d_analysed

    // Running sums of the shifted samples and their power, from sample d_origin on.
    int64_t d_origin = 0;
    std::vector<wide> d_sums;
    std::vector<double> d_powers;

    wide d_line;
    double d_line_noise = 0;
    double d_middle; // of the clean part of channel 1's next dwell
    bool d_is_locked = false;
};

} // namespace gr::polmod::kernel
