// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/host/host_recovery.h"
#include "preamble_search.h"

namespace gr::polmod::kernel {

/*!
 * Turns two channels into frames of either format. The search never pauses, so a frame
 * that a gap has cut short gives way to the next preamble.
 */
class frame_reader
{
public:
    frame_reader(double samples_per_symbol, bool coherent, double guard, bool with_host);
    frame_reader(const frame_reader&) = delete;

    //! The fewest samples that push() takes.
    size_t needed() const { return d_cells.samples_per_cell(); }

    //! Returns how many of the samples it took: all that fill whole cells.
    size_t push(const sample* ch1, const sample* ch2, size_t count);

    //! Takes the last samples of the stream, fewer than needed(), and ends an open frame.
    void finish(const sample* ch1, const sample* ch2, size_t count);

    //! True within a frame, and for long enough after it to find the next.
    bool locked() const;

    std::deque<received_frame> frames;
    std::optional<host_recovery> host;
    uint64_t header_errors = 0;
    uint64_t other_versions = 0;

    //! Whether every frame gets a second look at its preamble. A host needs that, and
    //! otherwise one in sixteen does.
    bool views_all;

private:
    void read(bool is_last);
    void keep_samples();
    void track(double time);
    void close_frame(double time);
    void view_preamble(const frame::header& header, double start, const sample* pilots);
    void deliver(received_frame frame);

    //! The hand of a spared host's steady part, or 0 if the host is not spared.
    int spared_hand() const { return d_spared_odds > 0 ? d_hand : 0; }

    //! Returns false if the stream has yet to show what the candidate is.
    bool examine(const preamble_search::candidate& candidate, bool is_last);
    bool open_first_format(const preamble_search::candidate& candidate);
    bool open_second_format(const preamble_search::candidate& candidate);

    //! A frame of the second format is held, and read when it is whole.
    struct awaited_frame {
        frame::header header;
        double start, end;
        bool has_samples;
    };

    cell_buffer d_cells;
    double d_guard;
    preamble_search d_search;
    std::deque<preamble_search::candidate> d_candidates;
    bool d_awaits_header = false; // of the first candidate
    std::optional<frame_tracker> d_open;
    std::optional<awaited_frame> d_awaited;
    bool d_keeps_samples;
    tape_pair d_samples;
    int64_t d_first_wanted = 0;
    struct {
        std::array<const sample*, 2> channels;
        int64_t first;
    } d_pushed{}; // valid only within push()
    coded_reader d_coded;
    std::optional<double> d_last_end;
    uint64_t d_opened = 0;
    double d_spared_odds = 0; // as a logarithm
    int d_hand = 1;
    double d_usable_es_over_n0 = 0;
};

} // namespace gr::polmod::kernel
