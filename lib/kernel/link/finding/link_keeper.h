// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "planned_reader.h"

#include <future>

namespace gr::polmod::kernel {

/*!
 * Reads a link by one plan, and changes to a better one when that is found.
 *
 * While frames come whole it only passes the samples on. While they fail, or none come,
 * it also keeps the samples, holds back the frames that failed, and has the finder look
 * now and then. A new plan reads again all that was kept, so the search costs no frame.
 * Nothing is read during a look, and looks fall on fixed samples, so a file always reads
 * alike.
 */
class link_keeper
{
public:
    //! Without a plan, the search must have a finder.
    link_keeper(const std::optional<link_plan>& plan, link_search search, bool with_host);

    //! How many samples push() can take now.
    size_t room() const;

    void push(const sample* ch1, const sample* ch2, size_t count);

    //! Ends the stream. Call resume() for as long as it is_looking().
    void finish();

    bool is_looking() const { return d_look.valid(); }

    //! Waits a moment for the look, and reads on if that has ended.
    void resume();

    void wait_for_look() const
    {
        if (is_looking())
            d_look.wait();
    }

    //! Null until there is a plan.
    const planned_reader* reading() const { return d_reader.get(); }

    struct tally {
        uint64_t header_errors = 0, other_versions = 0, clicks = 0;
    };
    tally counts() const;

    std::deque<received_frame> frames;
    tape<sample> host;

private:
    int64_t read(const sample* ch1, const sample* ch2, int64_t count);
    void read_kept();
    void sort_frames();
    bool is_doubtful(const received_frame& frame);
    void deliver(received_frame frame);
    void review();
    bool wants_look() const;
    void begin_look(int64_t length);
    void keep_plan();
    void adopt(const link_plan& plan);
    void take_host(int64_t end);

    const link_search d_search;
    const bool d_with_host;
    const int64_t d_step; // the samples between two reviews

    std::unique_ptr<planned_reader> d_reader;
    int64_t d_origin = 0; // its first sample
    tally d_earlier;
    combiner d_blind{ 1024 }; // gives the host until there is a plan

    tape_pair d_samples;
    int64_t d_received = 0, d_read = 0;
    std::optional<int64_t> d_kept_from;
    bool d_has_ended = false, d_is_finished = false;

    std::future<std::optional<link_plan>> d_look;
    bool d_has_looked = false;
    int64_t d_next_look, d_looks = 0;
    std::deque<received_frame> d_held;
    double d_last_start = -HUGE_VAL; // of the last frame that was delivered
    bool d_has_doubt = false, d_has_good_frame = false, d_has_asked_of_tones = false;
    int d_wary_frames = 0;           // good ones through which samples are still kept
    int d_rest = 0, d_next_rest = 4; // failed frames that pass with no look
};

} // namespace gr::polmod::kernel
