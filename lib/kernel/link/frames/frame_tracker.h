// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_opening.h"

#include <vector>

namespace gr::polmod::kernel {

/*!
 * Follows the timing through one frame, and estimates its symbols as their cells arrive.
 *
 * Each edge reads the lateness e, in units of an average edge's weight. The loop moves
 * the time by a e and the rate by b e a symbol, so its error obeys s^2 + a s + b = 0.
 * With a = 1/M and b = 1/(8 M^2) the damping is a / (2 sqrt(b)) = 1.4, and nothing
 * overshoots. M = 96 symbols averages the noise of few levels; with more than 8 the
 * signal is strong, and M = 32 holds the lag of a clock 100 ppm out to M 1e-4 = 0.003
 * symbols. The loop takes a step every M/4 symbols.
 */
class frame_tracker
{
public:
    frame_tracker(const frame_opening& opening, bool keeps_ends);

    //! Reads the payload as far as it has come by `time`, in whole steps.
    void advance(double time);

    bool complete() const { return d_remaining == 0; }

    //! Where the next symbol starts, in cells.
    double time() const { return d_time; }

    frame_opening opening;

    //! The four pilots and then the payload so far: ratios, and polarised energy over N0.
    std::vector<sample> ratios;
    std::vector<float> strengths;

    //! Where each payload symbol so far ended, in cells, if that was asked for.
    std::vector<double> ends;

private:
    void correct_timing(edge_reading edges, int count);
    void estimate(const coherency* means, size_t count, double looks);

    bool d_keeps_ends;
    // Close levels imply little noise, and cannot afford a timing that lags.
    int d_memory = opening.header.levels > 8 ? 32 : 96; // symbols
    int d_remaining;
    double d_time;
    double d_drift = 0; // cells a symbol
    double d_edge_weight;
    std::vector<coherency> d_means; // the last symbol of one call opens the next
};

} // namespace gr::polmod::kernel
