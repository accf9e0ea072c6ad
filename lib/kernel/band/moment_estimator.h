// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/window_estimator.h"

#include <array>

namespace gr::polmod::kernel {

/*!
 * As window_estimator, but it gives only `mean`, as five coherencies a window: the mean
 * of each sample's own, and the means of that times each of its four parts.
 */
class moment_estimator
{
public:
    static constexpr size_t size = 5;

    size_t window = 1;

    void set_noise(const std::vector<whitener>&) {}
    size_t filled() const { return d_filled; }
    void drop_window();
    size_t needed() const { return 1; }

    progress process(
        const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room);

private:
    std::array<basic_coherency<double>, size> d_sums;
    size_t d_filled = 0;
};

} // namespace gr::polmod::kernel
