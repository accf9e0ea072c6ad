// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_filter.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/require.h"
#include "kernel/support/vectors.h"

namespace gr::polmod::kernel {

namespace {

// The parts of the taps are summed apart, which leaves no shuffle in the inner loop.
void filter_loop(const float* real,
                 const float* imaginary,
                 int64_t vectors,
                 std::array<const sample*, 2> in,
                 int64_t stride,
                 int64_t count,
                 std::array<sample*, 2> out)
{
    for (int64_t n = 0; n < count; n++) {
        eight_floats straight[2] = {}, crossed[2] = {};
        for (int64_t k = 0; k < vectors; k++) {
            eight_floats re, im, x;
            load_vector(re, real + 8 * k);
            load_vector(im, imaginary + 8 * k);
            for (int channel = 0; channel < 2; channel++) {
                load_vector(x, in[channel] + n * stride + 4 * k);
                straight[channel] += re * x;
                crossed[channel] += im * x;
            }
        }
        for (int channel = 0; channel < 2; channel++) {
            const eight_floats s = straight[channel], c = crossed[channel];
            out[channel][n] = {
                ((s[0] - c[1]) + (s[2] - c[3])) + ((s[4] - c[5]) + (s[6] - c[7])),
                ((s[1] + c[0]) + (s[3] + c[2])) + ((s[5] + c[4]) + (s[7] + c[6]))
            };
        }
    }
}

} // namespace

band_filter::band_filter(const std::vector<sample>& taps, int64_t decimation)
    : d_decimation(require_within<int64_t>("decimation", decimation, 1, 1 << 24)),
      d_ahead(taps.size() / 2),
      d_behind(d_ahead + (4 - taps.size() % 4) % 4) // to fill whole vectors
{
    if (taps.size() % 2 == 0)
        throw std::invalid_argument("the number of taps must be odd");
    d_real.resize(2 * (d_behind - d_ahead));
    d_imaginary = d_real;
    for (auto tap = taps.rbegin(); tap != taps.rend(); ++tap) {
        d_real.insert(d_real.end(), 2, tap->real());
        d_imaginary.insert(d_imaginary.end(), 2, tap->imag());
    }
    band_filter::restart();
}

void band_filter::restart()
{
    pair_stage::restart();
    for (auto& channel : input) {
        channel = tape<sample>(-d_behind);
        channel.append_zeros(d_behind);
    }
}

void band_filter::advance(bool is_last)
{
    if (is_last)
        for (auto& channel : input)
            channel.append_zeros(d_ahead);
    const int64_t count = (received() - d_ahead) / d_decimation - sent();
    if (count <= 0)
        return;
    const int64_t oldest = sent() * d_decimation - d_behind;
    dispatch<filter_loop>(d_real.data(),
                          d_imaginary.data(),
                          int64_t(d_real.size() / 8),
                          std::array{ input[0].at(oldest), input[1].at(oldest) },
                          d_decimation,
                          count,
                          std::array{ output[0].extend(count), output[1].extend(count) });
    forget_before(sent() * d_decimation - d_behind);
}

} // namespace gr::polmod::kernel
