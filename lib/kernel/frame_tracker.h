// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_opening.h"

#include <vector>

namespace gr::polmod::kernel {

//! Follows the timing through one frame, and estimates its symbols as their cells arrive.
class frame_tracker
{
public:
    explicit frame_tracker(const frame_opening& opening);

    //! Reads the payload symbols that end by `time`.
    void advance(double time);

    bool complete() const { return d_remaining == 0; }

    //! Where the next symbol starts, in cells.
    double time() const { return d_time; }

    frame_opening opening;

    //! The four pilots and then the payload so far: ratios, and polarised energy over N0.
    std::vector<sample> ratios;
    std::vector<float> strengths;

    //! Where each payload symbol so far ended, in cells.
    std::vector<double> ends;

private:
    void correct_timing();
    void estimate(const coherency* means, size_t count, double looks);

    int d_remaining;
    double d_time;
    double d_drift = 0; // cells a symbol
    double d_edge_weight;
    edge_reading d_edges;
    stokes_vector d_before;
    std::vector<coherency> d_means;
};

} // namespace gr::polmod::kernel
