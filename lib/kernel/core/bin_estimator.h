// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "window_estimator.h"

namespace gr::polmod::kernel {

//! As window_estimator, for each element of a stream of vectors, such as an FFT's bins.
class bin_estimator
{
public:
    explicit bin_estimator(size_t bins);

    size_t window = 1;

    //! Takes one whitener for all the bins, or one for each.
    void set_noise(const std::vector<whitener>& noise) { d_noise = noise; }

    size_t filled() const { return d_filled; }
    void drop_window();
    size_t needed() const { return 1; }

    progress process(
        const sample* ch1, const sample* ch2, size_t vectors, estimates out, size_t room);

private:
    void fold();
    void finish(estimates out);

    size_t d_bins, d_filled = 0;
    std::vector<whitener> d_noise{ whitener() };
    // Single precision holds the latest vectors, as five rows; double holds the rest.
    volk::vector<float> d_recent;
    std::vector<double> d_totals;
    std::vector<coherency> d_means;
};

} // namespace gr::polmod::kernel
