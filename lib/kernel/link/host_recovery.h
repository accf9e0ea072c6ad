// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tracker.h"
#include "kernel/core/combiner.h"

#include <deque>

namespace gr::polmod::kernel {

/*!
 * Gives back the signal whose polarisation the frames turned, sample for sample.
 *
 * No blind combiner can do that, since nothing in the wave ties its phase before a jump
 * of polarisation to its phase after. Within a frame the tilts and the channel are known,
 * and give the weights. Between frames a blind combiner carries on from them.
 */
class host_recovery
{
public:
    explicit host_recovery(double samples_per_symbol);

    void push(const sample* ch1, const sample* ch2, size_t count);

    //! Takes the symbols that a frame has gained. The first call for a frame ends the
    //! last.
    void follow(const frame_tracker& frame, bool is_new);

    //! Combines the samples before `limit`, which no later frame may reach.
    void release(double limit);

    tape<sample> output;

private:
    //! The fields of waves at 0 and +90 degrees, and how the frame's symbols turn.
    struct channel {
        jones along_p, along_q;
        double turn,
            blur; //!< in samples: the length of a turn, and the doubt in its time

        jones field(float tilt) const;
    };
    struct symbol {
        double start, end;
        float before, tilt, after; //!< radians
        std::optional<channel> opens;
        bool entered = false;
    };

    static channel channel_of(const frame_tracker& frame);
    void add(double end, float tilt_deg);
    void enter(const channel& next);
    void steer(const symbol& current, int64_t stop);
    jones weights_near_edge(float from, float to, double since_edge) const;

    double d_samples_per_symbol;
    std::array<tape<sample>, 2> d_input;
    combiner d_blind;
    std::deque<symbol> d_symbols;
    channel d_newest{}, d_current{};
    size_t d_followed = 0; // payload symbols of the newest frame
    bool d_is_closed = true;
};

} // namespace gr::polmod::kernel
