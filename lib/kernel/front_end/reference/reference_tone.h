// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ratio_track.h"

#include <deque>

namespace gr::polmod::kernel {

/*!
 * Divides channel 2 by a reference tone's ratio, and takes the tone out of both channels.
 *
 * The tone goes by subtracting the band within about 100 Hz of it. That is one linear
 * filter for both channels, so a wide signal keeps its ratio, and the tone's close phase
 * noise goes with it. The stream is worked in hops of 16 ms. A hop with no ratio becomes
 * NaN. One in which the tone jumps, as after an overflow, becomes silence, since no
 * narrow filter could remove it.
 */
class reference_tone : public pair_stage
{
public:
    struct state {
        int64_t sample = 0;
        bool is_locked = false;
        double freq_hz = 0;
        double error_deg = 0; //!< the most that its noise moves a wave's state, rms
    };

    reference_tone(double samp_rate, double freq_hz, double search_hz);

    void advance(bool is_last) override;
    void restart() override;

    //! The most samples that are held back.
    int64_t latency() const;

    //! Where the lock was gained or lost, or the error moved by half.
    std::deque<state> changes;
    state latest;

private:
    using envelope = std::vector<std::complex<double>>;

    void send_hop(int64_t index, int64_t count);
    void note(bool is_locked, double frequency, double error);
    std::optional<envelope> tone_in(int channel, int64_t index, double frequency) const;
    void subtract(
        int channel, const envelope& tone, double frequency, int64_t count, sample* out);

    double d_samp_rate, d_centre;
    int64_t d_decimation;
    narrow_band d_band;
    tone_meter d_meter;
    ratio_track d_track;
    std::vector<double> d_low_pass;
    std::vector<sample> d_turns;
    std::optional<state> d_announced;
};

} // namespace gr::polmod::kernel
