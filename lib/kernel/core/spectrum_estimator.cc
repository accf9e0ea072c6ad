// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectrum_estimator.h"

#include "kernel/support/oscillator.h"
#include <volk/volk.h>

namespace gr::polmod::kernel {

spectrum_estimator::spectrum_estimator(size_t bins)
    : d_taper(bins),
      d_first_spectrum(bins),
      d_fft(bins),
      d_sums(bins)
{
    std::vector<double> hann(bins);
    double energy = 0;
    for (size_t n = 0; n < bins; n++) {
        hann[n] = std::pow(std::sin(M_PI * (n + 0.5) / bins), 2);
        energy += hann[n] * hann[n];
    }
    // The same product shifts the band by half, which puts 0 Hz in the middle bin.
    for (size_t n = 0; n < bins; n++)
        d_taper[n] = hann[n] / std::sqrt(bins * energy) *
                     phasor(double(bins / 2 * n % bins) / bins);
}

progress spectrum_estimator::process(
    const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room)
{
    const size_t bins = d_taper.size();
    const auto transform = [&](const sample* frame) {
        volk_32fc_x2_multiply_32fc_u(d_fft.input.data(), frame, d_taper.data(), bins);
        d_fft.execute();
    };
    d_sums.window = window;
    progress done{ 0, 0 };
    for (; samples - done.consumed >= bins && done.produced < room;
         done.consumed += bins) {
        transform(ch1 + done.consumed);
        d_first_spectrum.swap(d_fft.output);
        transform(ch2 + done.consumed);
        const estimates next = out + done.produced * bins;
        done.produced +=
            d_sums.process(d_first_spectrum.data(), d_fft.output.data(), 1, next, 1)
                .produced;
    }
    return done;
}

} // namespace gr::polmod::kernel
