// SPDX-License-Identifier: GPL-3.0-or-later
#include "ratio_track.h"

#include <gnuradio/math.h>

namespace gr::polmod::kernel {

namespace {

constexpr double harmless_misfit = 0.002; // 0.06 degrees of tilt
constexpr double most_misfit = 4;
constexpr int fewest_points = 5;

// Hann frames are as good as independent when two thirds of their length apart.
constexpr double overlap = tone_meter::frame / 1.5 / tone_meter::hop;

} // namespace

void ratio_track::push(const tone_reading& reading)
{
    auto& added = *d_points.extend(1) = { reading, 0, 0 };
    if (!reading.is_found)
        return;
    const auto logarithm = std::log(reading.amplitude[1] / reading.amplitude[0]);
    d_phase += std::remainder(logarithm.imag() - d_phase, 2 * GR_M_PI);
    added.logarithm = { logarithm.real(), d_phase };
    for (int channel = 0; channel < 2; channel++)
        added.variance +=
            reading.variance[channel] / std::norm(reading.amplitude[channel]);
}

bool ratio_track::is_found_in(int64_t from, int64_t to) const
{
    for (int64_t k = std::max<int64_t>(from, 0); k <= std::min(to, end() - 1); k++)
        if (reading(k).is_found)
            return true;
    return false;
}

std::optional<ratio_track::fit>
ratio_track::fit_over(int64_t index, int64_t before, int64_t after) const
{
    const auto each_point = [&](auto visit) {
        const int64_t last = std::min(index + after, end() - 1);
        for (int64_t k = std::max<int64_t>(index - before, 0); k <= last; k++)
            if (const auto& p = d_points[k]; p.reading.is_found)
                visit(double(k - index),
                      p,
                      1 / (p.variance + harmless_misfit * harmless_misfit));
    };

    double count = 0, weights = 0, times = 0, squares = 0;
    std::complex<double> values, products;
    each_point([&](double time, const point& p, double weight) {
        count++;
        weights += weight;
        times += weight * time;
        squares += weight * time * time;
        values += weight * p.logarithm;
        products += weight * time * p.logarithm;
    });
    if (count < fewest_points)
        return std::nullopt;
    const double determinant = weights * squares - times * times;
    const auto level = (squares * values - times * products) / determinant;
    const auto slope = (weights * products - times * values) / determinant;

    double misfit = 0, variance = 0;
    each_point([&](double time, const point& p, double weight) {
        misfit += weight * std::norm(p.logarithm - level - slope * time);
        variance +=
            p.variance * std::pow(weight * (squares - times * time) / determinant, 2);
    });
    if (misfit > most_misfit * (count - 2))
        return std::nullopt;
    return fit{ level, slope, std::sqrt(overlap * variance) };
}

std::optional<ratio_track::fit> ratio_track::at(int64_t index) const
{
    // A jump of the tone's own phase hides it for a frame or two, and leaves its ratio.
    const bool is_found = reading(index).is_found;
    if (!is_found && !(is_found_in(index - 3, index) && is_found_in(index, index + 3)))
        return std::nullopt;
    for (const int64_t span : { reach, reach / 2, reach / 4 })
        if (const auto found = fit_over(index, span, span))
            return found;
    if (!is_found)
        return std::nullopt;
    const auto past = fit_over(index, reach / 2, 0);
    return past ? past : fit_over(index, 0, reach / 2);
}

double ratio_track::usual_variance(int channel, int64_t index) const
{
    std::vector<double> variances;
    for (int64_t k = std::max<int64_t>(index - reach, 0);
         k < std::min(index + reach, end());
         k++)
        if (reading(k).is_found)
            variances.push_back(reading(k).variance[channel]);
    std::sort(variances.begin(), variances.end());
    return variances.empty() ? 0 : variances[variances.size() / 2];
}

} // namespace gr::polmod::kernel
