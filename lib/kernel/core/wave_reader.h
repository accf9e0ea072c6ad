// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "correction.h"
#include "ratio.h"

namespace gr::polmod::kernel {

//! All that is known of one window, or of one bin of it.
struct reading {
    coherency mean;  //!< of the channels
    sample ratio;    //!< of the wave
    float dop;       //!< of the wave
    float error_deg; //!< rms, along one axis of the sphere; NaN unless it is polarised
};

//! Where a wave's figures go. Any may be null.
struct wave_figures {
    reading* whole;
    float *tilt, *ellipticity, *dop;
    sample* ratio;
};

struct reading_rules {
    //! A window less polarised has no state. With none, the limit is what noise could
    //! show.
    std::optional<float> least_dop;
    //! The share of the samples that are independent, which is under 1 behind a filter.
    double independent = 1;
    //! A state within so many errors of circular has no tilt.
    float doubt_sigmas = 0;
    //! For each bin, whether it is left empty.
    std::vector<bool> spoiled;
};

/*!
 * Corrects the estimates of windows, and withholds a state that noise could have given.
 *
 * Over n samples of white noise, the square of the degree of polarisation follows
 * Beta(3/2, n - 1). A window is polarised if it passes what 1 in 10,000 of those do, both
 * before the correction and after it: receiver noise looks polarised after, and an
 * unpolarised wave before. A click counts as the few samples that it is.
 *
 * A window of under 16 samples says too little by itself. Under noise, minus the log of
 * each one's chance is exponential, so the sum over the last 32 follows a gamma law, and
 * shows a signal if it passes what 1 in 100,000 do.
 */
class wave_reader
{
public:
    explicit wave_reader(reading_rules rules);

    size_t bins() const { return d_rules.spoiled.size(); }

    //! Each of these three forgets the recent windows.
    void set_window(size_t window);
    void set_noise(const std::vector<whitener>& noise);
    void set_correction(const vector_correction& terms);

    //! An rms error that the windows do not show, such as a reference tone's.
    float other_error_deg = 0;

    //! Whether read() needs more of the estimates than the ratio.
    bool needs_all(const wave_figures& out) const
    {
        return d_window > 1 || bins() > 1 || out.whole;
    }

    //! Reads single samples, if nothing but their tilts is wanted, and says if it did.
    bool read_tilts(const sample* ch1,
                    const sample* ch2,
                    size_t count,
                    const wave_figures& out) const;

    //! Returns how many of the windows' bins are polarised.
    size_t read(const estimates& in, size_t windows, const wave_figures& out);

private:
    struct evidence {
        float size = 0, power = 0;
        bool is_known = false;
    };

    reading judge(const estimates& in, size_t item);
    bool is_polarised(float dop, float power, float effective_samples, size_t bin);
    bool follows_a_signal(float dop, float power, size_t bin);

    reading_rules d_rules;
    size_t d_window = 1, d_windows_seen = 0;
    std::vector<whitener> d_noise{ whitener() };
    vector_correction d_correction;
    std::vector<evidence> d_recent;
    std::vector<sample> d_wave;
    std::vector<size_t> d_without_tilt;
};

} // namespace gr::polmod::kernel
