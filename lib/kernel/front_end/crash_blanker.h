// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"
#include "narrow_part.h"

#include <atomic>

namespace gr::polmod::kernel {

/*!
 * Takes lightning, ignition and the arcs of power lines out of a band.
 *
 * Each half frame is judged in a frame around it. Bins over 10 times the median are the
 * narrow part, and are set apart. A sample of the rest is a crash if its power is 20
 * times the median, which noise reaches once in a million samples if it is fully
 * polarised, and otherwise far more rarely. The median is the highest of the middle's and
 * of each side's, so a step is no crash, nor is anything that lasts over a fifth of the
 * frame.
 *
 * Zeroing a crash would spread every strong signal. So its samples get the values that
 * leave the least power outside the narrow part, by conjugate gradients. That must lower
 * the floor as taking a crash out does, or the frame stays as it was. Both channels take
 * the same linear step, which leaves their ratio alone. Other samples pass unchanged.
 */
class crash_blanker : public pair_stage
{
public:
    explicit crash_blanker(double samp_rate);

    void advance(bool is_last) override;
    void restart() override;

    //! The most samples by which the output trails the input.
    int64_t latency() const { return 3 * d_size / 4; }

    //! Of this run's samples. Any thread may ask.
    double blanked_share() const;

    //! If not, every sample passes, as late as it would have. Any thread may set it.
    std::atomic<bool> is_on = true;

private:
    struct crash {
        int64_t place;
        std::array<sample, 2> raw;
        float trust; //!< in that, as the noise's power over the crash's
    };

    bool has_peak(const sample* ch1, const sample* ch2, int64_t count) const;
    void clean(int64_t count, std::array<sample*, 2> out);
    void load_frame(int64_t start);
    bool mark_crashes();
    void mark(int64_t place, float trust);
    void fill_in();
    bool has_lowered_the_floor();

    const int64_t d_size;
    narrow_part d_narrow;
    std::vector<float> d_taper;
    frame_pair d_frame, d_rest, d_step, d_response;
    std::vector<crash> d_crashes;
    std::vector<char> d_is_crash;
    float d_level = 0; // the rest's median power
    bool d_is_crowded = false;
    std::atomic<uint64_t> d_blanked = 0, d_seen = 0;
};

} // namespace gr::polmod::kernel
