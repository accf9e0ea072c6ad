// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "keying.h"

#include <deque>

namespace gr::polmod::kernel {

/*!
 * Chooses each symbol's state, so that frames lie inside a host's bursts.
 *
 * A frame that a burst's end will cut off is sent again. A code might still mend the
 * first copy, and the data would then come twice. So the rest of that copy is spoilt: a
 * share x of wrong symbols leaves the capacity 1 - H(x/2), and the delay is long enough
 * to put that under the code's true rate.
 */
class frame_placer
{
public:
    explicit frame_placer(keying settings);

    //! What is known of the host from one symbol on.
    struct outlook {
        int64_t symbols_on;
        bool ends_there;
        bool was_noise; //!< all up to that end
    };

    //! The symbols that an outlook must reach, unless the burst ends sooner.
    int lookahead() const { return d_lookahead; }

    frame::state next(const outlook& host)
    {
        // Most symbols are of a frame that is safe.
        if (d_next + 1 < d_states.size() && !host.ends_there) {
            d_age++;
            return d_states[d_next++];
        }
        return decide(host);
    }

    void add(payload more);
    size_t waiting() const { return d_queue.size(); }

    //! Lets it ask the supply again, after that had nothing.
    void wake() { d_may_ask = true; }

    //! Takes effect with the next frame.
    void set_shape(const frame::header& shape);

    //! Whether the supply has ended, and all of it is sent.
    bool is_done();

    keying_record record() const;

private:
    frame::state decide(const outlook& host);
    void end_burst(bool was_noise);
    void cut_frame();
    void forget_noise();
    bool has_payload();
    void top_up();
    int64_t room_for(int need, const outlook& host, bool& is_short) const;
    void try_frame(const outlook& host);
    void begin_frame(size_t bytes);
    frame::header header_of(size_t bytes, bool is_file) const;
    int need_of(size_t bytes, bool is_file) const;

    keying d_settings;
    int d_lookahead = 0;
    keying_record d_record;

    std::deque<payload> d_queue;
    bool d_may_ask = true, d_has_asked = false, d_has_ended = false;

    std::optional<payload> d_sending;
    std::vector<frame::state> d_states;
    size_t d_next = 0;

    int64_t d_age = 0;      // symbols since the burst began
    int64_t d_earliest = 0; // the age at which a frame may begin
    bool d_burst_has_frame = false;
    std::deque<int64_t> d_bursts; // the last few lengths

    //! What went out before the host showed a gap, and so perhaps on its noise.
    std::optional<std::vector<payload>> d_unproven{ std::in_place };
};

} // namespace gr::polmod::kernel
