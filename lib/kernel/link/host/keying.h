// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <functional>
#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

struct payload {
    std::vector<uint8_t> data;
    bool may_split = true;
    bool is_file = false;
};

//! Gives the payloads that are ready, at once, or nothing when there will be no more.
//! Its argument says that a run begins.
using payload_supply = std::function<std::optional<std::vector<payload>>(bool)>;

//! How frames are put on a host.
struct keying {
    frame::header shape{}; //!< of every frame, but for its length and number
    int frame_bytes = 256;
    int gap = 0; //!< symbols between frames
    bool marks = false;

    //! A stored host is read a whole frame ahead, so that none is ever cut off.
    bool is_stored = false;

    payload_supply supply{};
};

//! How the keying has gone.
struct keying_record {
    uint64_t frames = 0, frames_cut = 0;
    uint64_t bytes_waiting = 0;
    uint64_t bursts_without_room = 0; //!< in a row, while data waited
    int64_t longest_burst = 0;        //!< of those, in symbols

    //! The symbols that a burst needs for the next frame, whole and at its smallest.
    int whole_need = 0, least_need = 0;
};

} // namespace gr::polmod::kernel
