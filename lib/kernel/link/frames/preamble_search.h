// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/symbols/cell_buffer.h"

#include <array>
#include <deque>
#include <optional>

namespace gr::polmod::kernel {

/*!
 * Finds preambles before anything is known of the channel.
 *
 * Whatever the channel does, it does the same to every pilot of one tilt. So the score of
 * a position is the share of the variance of 64 Stokes vectors that the four pilots'
 * means explain: the fit of the best linear map from the pilots sent to the states
 * received.
 *
 * That is an analysis of variance with 3 (4 - 1) = 9 degrees of freedom against
 * 3 (64 - 4) = 180, so noise scores Beta(4.5, 90), and passes 0.2 once in 1e5. Data
 * that moves along one axis scores Beta(1.5, 30), and passes once in 300. What follows
 * the preamble turns those away. The weakest signal that a code can use scores 0.3 to
 * 0.4.
 *
 * Positions lie half a symbol apart. A quarter of a symbol off, the score keeps 89% of
 * its peak, and a parabola through three finds the rest. With a wide guard a window is
 * the middle half of a symbol, and the positions lie twice as close.
 */
class preamble_search
{
public:
    struct candidate {
        double start; //!< in cells
        float score;
    };

    explicit preamble_search(double guard);

    //! Scores every position that the cells now cover, and queues the peaks.
    void advance(const cell_buffer& cells, std::deque<candidate>& found);

    //! No later call finds a preamble that starts before this many symbols.
    double horizon() const { return static_cast<double>(d_next) / d_phases - 2; }

    static constexpr float least_score = 0.2f;

private:
    void add_windows(const cell_buffer& cells);

    void find_peaks(const float* scores,
                    size_t count,
                    double period,
                    std::deque<candidate>& found);

    int d_phases; // positions in a symbol
    // The search begins a symbol early, for a preamble that starts with the stream.
    int64_t d_next = -d_phases;
    tape<cell_buffer::sum> d_slices{ d_next };
    //! The unit Stokes vector of the window at each position.
    std::array<tape<int16_t>, 3> d_stokes{ tape<int16_t>(d_next),
                                           tape<int16_t>(d_next),
                                           tape<int16_t>(d_next) };
    //! Their squares, summed a symbol apart from the start on. Only differences matter.
    tape<uint32_t> d_running_squares{ d_next - d_phases };

    struct peak {
        int64_t position;
        float before, score, after;
    };
    std::optional<peak> d_peak;
    float d_last_score = 0;
};

} // namespace gr::polmod::kernel
