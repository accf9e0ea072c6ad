// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/fourier.h"
#include "narrow_band.h"

namespace gr::polmod::kernel {

struct tone_reading {
    bool is_found = false;
    double frequency = 0; //!< in cycles per item; the last one, if none is found
    std::array<std::complex<double>, 2> amplitude;
    std::array<double, 2> variance{}; //!< of each amplitude
};

/*!
 * Finds a tone in a narrow band, and measures it in frames with a Hann window.
 *
 * A bin of noise is exponential, with a median of ln 2 times its mean. The tone must be
 * 20 times that mean in each channel to be found, which 128 bins of noise are once in
 * four million frames, and 6 times to be kept. Once found it is sought only near its last
 * frequency, so that no spur takes its place when it fails.
 */
class tone_meter
{
public:
    static constexpr int64_t frame = 512, hop = 128;

    //! \param search cycles per item to either side of 0 Hz
    explicit tone_meter(double search);

    void restart();

    //! Reads the frame around an item. The calls must be a hop apart.
    tone_reading read(const narrow_band& band, int64_t centre);

    //! The windowed mean of one frame.
    std::complex<double> mean_of(const std::vector<std::complex<double>>& items) const;

private:
    void take_spectra(const narrow_band& band, int64_t first);
    double power_at(int channel, int64_t bin) const;
    double floor_near(int channel, int64_t bin) const;
    double strongest_line(double from, double to) const;

    double d_search;
    fourier d_fft{ frame };
    std::array<float, frame> d_window; // its sum is 1
    std::array<std::array<double, frame>, 2> d_spectra;
    bool d_was_found = false;
    double d_frequency = 0;
    int64_t d_missed = 0;
};

} // namespace gr::polmod::kernel
