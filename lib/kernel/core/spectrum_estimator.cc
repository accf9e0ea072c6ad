// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectrum_estimator.h"

#include "kernel/support/oscillator.h"
#include <volk/volk.h>

namespace gr::polmod::kernel {

spectrum_estimator::spectrum_estimator(size_t bins, bool overlaps, size_t slices)
    : d_hop(overlaps ? bins / 2 : bins),
      d_slices(slices),
      d_means(slices > 1 ? slices * bins : 0),
      d_taper(bins),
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

void spectrum_estimator::drop_window()
{
    d_sums.drop_window();
    std::fill(d_means.begin(), d_means.end(), coherency{});
    d_frames = 0;
}

void spectrum_estimator::add_to_slice()
{
    const size_t slice = ((d_frames + 1) * d_slices - 1) / window;
    d_sums.window = (slice + 1) * window / d_slices - slice * window / d_slices;
    estimates out;
    out.mean = &d_means[slice * d_taper.size()];
    d_sums.process(d_first_spectrum.data(), d_fft.output.data(), 1, out, 1);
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
         done.consumed += d_hop) {
        transform(ch1 + done.consumed);
        d_first_spectrum.swap(d_fft.output);
        transform(ch2 + done.consumed);
        const estimates next = out + done.produced * bins * d_slices;
        if (d_slices > 1)
            add_to_slice();
        else
            d_sums.process(d_first_spectrum.data(), d_fft.output.data(), 1, next, 1);
        if (++d_frames < window)
            continue;
        std::copy(d_means.begin(), d_means.end(), next.mean);
        std::fill(d_means.begin(), d_means.end(), coherency{});
        d_frames = 0;
        done.produced++;
    }
    return done;
}

} // namespace gr::polmod::kernel
