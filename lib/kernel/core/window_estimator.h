// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ratio.h"

#include <volk/volk_alloc.hh>

namespace gr::polmod::kernel {

//! How far one call got.
struct progress {
    size_t consumed, produced;
};

/*!
 * Estimates consecutive windows of a stream. A long window is summed in pieces counted
 * from its own start, so it needs no long buffer and the cuts between calls do not show.
 */
class window_estimator
{
public:
    static constexpr int64_t longest_window = int64_t{ 1 } << 30;

    //! It may change between calls, while filled() is zero.
    size_t window = 1;

    void set_noise(const std::vector<whitener>& noise) { d_noise = noise.front(); }

    //! Samples of the current window that have been summed.
    size_t filled() const { return d_filled; }

    //! Forgets them.
    void drop_window();

    //! The fewest samples with which process() gets any further.
    size_t needed() const { return std::min(window - d_filled, longest_sum); }

    progress process(
        const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room);

private:
    progress process_whole(
        const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room);
    progress process_pieces(
        const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room);

    whitener d_noise;
    volk::vector<coherency> d_sums = volk::vector<coherency>(256); // stays in L1
    basic_coherency<double> d_total;
    double d_squares = 0;
    size_t d_filled = 0;
};

} // namespace gr::polmod::kernel
