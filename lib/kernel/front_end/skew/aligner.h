// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

#include <atomic>
#include <optional>

namespace gr::polmod::kernel {

/*!
 * Advances channel 2 by a skew that is given, or found by far_skews() and find_skew().
 *
 * A fraction of a sample takes interpolation.h's filter; a whole number is a plain copy.
 */
class aligner : public pair_stage
{
public:
    //! For a skew that is set, within `largest` either way. `tail` zeros follow the
    //! stream.
    aligner(double skew, double largest, int64_t tail);

    //! Makes the aligner find the skew, for a polarisation that holds for about `steady`.
    void search(double steady_samples);

    //! Any thread may call these three.
    void set_skew(double skew);
    double skew() const { return d_skew; }
    bool is_found() const { return d_is_found; }

    void advance(bool is_last) override;
    void restart() override;

private:
    //! Returns whether the next look can wait.
    bool examine(int64_t first, size_t segments);
    void send(int64_t end);
    void silence_unpaired(int64_t first, int64_t end, int64_t skew);

    double d_largest;
    int64_t d_reach, d_tail;
    std::atomic<double> d_skew = 0;

    int64_t d_segment = 0;   // zero unless searching
    int64_t d_next_look = 0; // where the next block to examine starts
    std::optional<int64_t> d_stream_end;
    std::atomic<bool> d_is_found = false;
};

} // namespace gr::polmod::kernel
