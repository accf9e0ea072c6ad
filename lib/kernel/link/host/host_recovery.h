// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/frames/coded_reader.h"
#include "kernel/link/frames/frame_tracker.h"

#include <deque>

namespace gr::polmod::kernel {

/*!
 * Gives back the signal whose polarisation the frames turned, sample for sample.
 *
 * No blind combiner can do that, since nothing in the wave ties its phase before a jump
 * of polarisation to its phase after. Within a frame the states and the channel are
 * known, and give the weights. Between frames a blind combiner carries on from them.
 *
 * A spared host's tilt t comes with the phase exp(-jt), which the pilots cannot show. A
 * frame's `spared_hand` is the sign of that exponent's negative, or 0 for no such phase.
 */
class host_recovery
{
public:
    //! A frame steers from at most so many symbols before its start.
    static constexpr int lead = frame::mark_symbols + 8;

    explicit host_recovery(double samples_per_symbol);

    void push(const sample* ch1, const sample* ch2, size_t count);

    //! Begins a frame of the first format, and ends the last.
    void open(const frame_tracker& frame, int spared_hand);

    //! Takes the symbols that it has gained.
    void follow(const frame_tracker& frame);

    //! Takes a whole frame of the second format, whose cells have so many samples.
    void follow(const coded_reader::reading& reading, double cell, int spared_hand);

    //! Combines the samples before `limit`, which no later frame may reach.
    void release(double limit);

    tape<sample> output;

private:
    //! A frame's matrix, and how its symbols turn.
    struct channel {
        channel_matrix matrix;
        double turn,
            blur; //!< in samples: the length of a turn, and the doubt in its time
        int spared_hand;

        jones field(frame::state state) const;
    };
    struct symbol {
        double start, end;
        frame::state before, held, after;
        std::optional<channel> opens;
        std::optional<channel_matrix> moves_to{};
        bool entered = false;
    };

    void begin_frame(double start, const channel& first);
    void add(double end, frame::state state);
    void enter(const channel& next);
    void move_to(const channel_matrix& matrix);
    void steer(const symbol& current, int64_t stop);
    jones weights_near_edge(frame::state from, frame::state to, double since_edge) const;

    double d_samples_per_symbol;
    std::array<tape<sample>, 2> d_input;
    combiner d_blind;
    std::deque<symbol> d_symbols;
    channel d_newest{}, d_current{};
    sample d_phase = 1;    // by which the current frame's matrices are turned
    size_t d_followed = 0; // payload symbols of the newest frame
    bool d_is_closed = true;
};

} // namespace gr::polmod::kernel
