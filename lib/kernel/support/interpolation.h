// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cmath>

namespace gr::polmod::kernel {

//! Samples on each side. The error is under -60 dB up to 0.42 of the sample rate.
constexpr int interpolation_reach = 16;

using interpolation_taps = std::array<float, 2 * interpolation_reach>;

//! A Kaiser-windowed sinc. Tap k weighs x[k + 1 - reach] to give x[fraction], in [0, 1).
inline interpolation_taps taps_for(double fraction)
{
    constexpr double beta = 7.5, pi = 3.14159265358979323846;
    const auto bessel_i0 = [](double x) {
        double sum = 1, term = 1;
        for (int k = 1; k < 20; k++)
            sum += term *= x * x / (4 * k * k);
        return sum;
    };
    interpolation_taps taps;
    for (size_t k = 0; k < taps.size(); k++) {
        const double distance = k + 1.0 - interpolation_reach - fraction;
        const double edge = distance / interpolation_reach;
        const double sinc = distance == 0 ? 1 : std::sin(pi * distance) / (pi * distance);
        taps[k] = sinc * bessel_i0(beta * std::sqrt(1 - edge * edge)) / bessel_i0(beta);
    }
    return taps;
}

} // namespace gr::polmod::kernel
