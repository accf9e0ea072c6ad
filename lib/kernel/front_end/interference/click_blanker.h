// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

namespace gr::polmod::kernel {

/*!
 * Zeroes samples that stand far above their surroundings, or that are not numbers.
 *
 * The stream is cut into cells of 64 samples. A sample goes if its power is 16 times the
 * mean of the cell before its own, and of the one after: so the start of a burst stays.
 * A Gaussian wave passes that once in a million samples, and noise hardly ever.
 */
class click_blanker
{
public:
    //! Works in place, and returns how far the samples are now final.
    int64_t advance(tape_pair& samples, bool is_last);

    uint64_t blanked = 0;

private:
    static constexpr int64_t cell = 64;

    struct levels {
        float mean = 0, peak = 0;
    };
    static levels levels_of(const tape_pair& samples, int64_t first);
    void pass_clean_cells(const tape_pair& samples);

    int64_t d_done = 0;
    levels d_before, d_now;
};

} // namespace gr::polmod::kernel
