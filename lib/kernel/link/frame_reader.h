// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "host_recovery.h"
#include "preamble_search.h"

namespace gr::polmod::kernel {

/*!
 * Turns two channels into frames of ratios. The search never pauses, so a frame that a
 * gap has cut short gives way to the next preamble.
 */
class frame_reader
{
public:
    frame_reader(double samples_per_symbol, bool coherent, double guard, bool with_host);
    frame_reader(const frame_reader&) = delete;

    //! The fewest samples that push() takes.
    size_t needed() const { return d_cells.samples_per_cell(); }

    //! Returns how many of the samples it took.
    size_t push(const sample* ch1, const sample* ch2, size_t count);

    //! Takes the last samples of the stream, fewer than needed(), and ends an open frame.
    void finish(const sample* ch1, const sample* ch2, size_t count);

    //! True within a frame, and for long enough after it to find the next.
    bool locked() const;

    //! In order. One that was cut short lacks the end of its payload.
    std::deque<frame_tracker> frames;
    std::optional<host_recovery> host;
    uint64_t header_errors = 0;
    uint64_t other_versions = 0;

private:
    void read(bool is_last);
    void track(double time);
    void close_frame();
    void open_frame(const preamble_search::candidate& candidate);

    cell_buffer d_cells;
    double d_guard;
    preamble_search d_search;
    std::deque<preamble_search::candidate> d_candidates;
    std::optional<frame_tracker> d_open;
    std::optional<double> d_last_end;
};

} // namespace gr::polmod::kernel
