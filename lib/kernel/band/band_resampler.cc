// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_resampler.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"
#include "kernel/support/vectors.h"

#include <gnuradio/fft/window.h>
#include <gnuradio/math.h>

namespace gr::polmod::kernel {

namespace {

// Both count samples of the slower stream. The filter falls by 60 dB in 0.075 of its
// rate, and the nearest phase is as good.
constexpr int span = 48, phases = 512;
constexpr double kaiser_beta = 5.65, edge = 3.6 / span;

void resample_loop(const sample* input,
                   const float* taps,
                   int64_t length,
                   int count_of_phases,
                   double first,
                   double step,
                   size_t count,
                   sample* output)
{
    for (size_t n = 0; n < count; n++) {
        const double place = first + n * step;
        const auto whole = static_cast<int64_t>(place);
        const float* row =
            taps + 2 * length * static_cast<int>((place - whole) * count_of_phases + 0.5);
        eight_floats sums[2] = {}, weights, parts;
        for (int64_t k = 0; k < length; k += 8) {
            for (int half = 0; half < 2; half++) {
                load_vector(weights, row + 2 * k + 8 * half);
                load_vector(parts, input + whole + k + 4 * half);
                sums[half] += weights * parts;
            }
        }
        const eight_floats s = sums[0] + sums[1];
        output[n] = { (s[0] + s[2]) + (s[4] + s[6]), (s[1] + s[3]) + (s[5] + s[7]) };
    }
}

} // namespace

band_resampler::band_resampler(double ratio)
    : d_ratio(require_within("the ratio of the rates", ratio, 1e-4, 1e4)),
      d_length(8 * static_cast<int64_t>(std::ceil(span / 8 / std::min(ratio, 1.0)))),
      d_phases(std::ceil(phases * std::min(ratio, 1.0))),
      d_input(1 - d_length / 2)
{
    d_input.append_zeros(d_length / 2 - 1);
    tune(0);
}

void band_resampler::tune(double centre)
{
    require_within("centre", centre, -0.5, 0.5);
    const double low = std::max(centre - d_ratio / 2, -0.5),
                 high = std::min(centre + d_ratio / 2, 0.5);
    d_before.set_frequency(-(low + high) / 2);
    d_after.set_frequency(((low + high) / 2 - centre) / d_ratio);
    d_is_copy = d_ratio == 1 && centre == 0;
    if (std::abs(high - low - d_width) > 1e-3 * d_width)
        design(high - low);
}

void band_resampler::design(double width)
{
    d_width = width;
    const double passed = width - edge * std::min(d_ratio, 1.0);
    const auto window = gr::fft::window::kaiser(d_length * d_phases + 1, kaiser_beta);
    d_taps.clear();
    for (int phase = 0; phase <= d_phases; phase++) {
        for (int64_t k = 0; k < d_length; k++) {
            const int64_t fine = (k + 1) * d_phases - phase;
            const double angle =
                GR_M_PI * passed * (double(fine) / d_phases - d_length / 2);
            d_taps.insert(d_taps.end(),
                          2,
                          window[fine] * passed * (angle ? std::sin(angle) / angle : 1));
        }
    }
}

std::vector<sample> band_resampler::process(const sample* input, size_t count)
{
    d_before.shift(input, count, d_input.extend(count));
    d_before.skip(count);

    // The slack keeps rounding from reaching a sample that has not come.
    const double room = d_input.end() - d_length / 2 - d_whole - d_part - 1e-6;
    std::vector<sample> made(std::max(std::ceil(room * d_ratio), 0.0)),
        output(made.size());
    if (d_is_copy)
        std::copy_n(d_input.at(d_whole), made.size(), made.data());
    else
        dispatch<resample_loop>(d_input.at(d_whole + 1 - d_length / 2),
                                d_taps.data(),
                                d_length,
                                d_phases,
                                d_part,
                                1 / d_ratio,
                                made.size(),
                                made.data());
    const double moved = d_part + made.size() / d_ratio;
    d_whole += static_cast<int64_t>(moved);
    d_part = moved - std::floor(moved);
    d_input.forget_before(d_whole + 1 - d_length / 2);

    d_after.shift(made.data(), made.size(), output.data());
    d_after.skip(made.size());
    return output;
}

} // namespace gr::polmod::kernel
