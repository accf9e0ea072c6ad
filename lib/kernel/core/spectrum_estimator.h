// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bin_estimator.h"
#include "kernel/support/fourier.h"

namespace gr::polmod::kernel {

/*!
 * As window_estimator, for each bin of an FFT of the samples, lowest frequency first.
 *
 * Frames follow each other under a Hann window, scaled so that the bins' powers add up to
 * the signal's. Each is transformed and summed while it is in the cache.
 */
class spectrum_estimator
{
public:
    /*!
     * \param overlaps whether frames overlap by half, which nearly doubles the looks
     * \param slices over 1, only `mean` is given, for so many parts of the window in
     * turn. Part k starts at frame k window / slices, and one with no frames is zero.
     */
    explicit spectrum_estimator(size_t bins, bool overlaps = false, size_t slices = 1);

    //! In frames.
    size_t window = 1;

    void set_noise(const std::vector<whitener>& noise) { d_sums.set_noise(noise); }
    size_t filled() const { return d_frames * d_hop; }
    void drop_window();
    size_t needed() const { return d_taper.size(); }

    progress process(
        const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room);

private:
    void add_to_slice();

    size_t d_hop, d_slices, d_frames = 0;
    std::vector<coherency> d_means;
    volk::vector<sample> d_taper, d_first_spectrum;
    fourier d_fft;
    bin_estimator d_sums;
};

} // namespace gr::polmod::kernel
