// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_buffer.h"

#include <array>
#include <deque>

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
 * the preamble turns those away. The weakest signal that a code can use scores 0.4.
 */
class preamble_search
{
public:
    struct candidate {
        double start; //!< in cells, to an eighth of a symbol
        float score;
    };

    explicit preamble_search(double guard);

    //! Scores every position that the cells now cover, and queues the peaks.
    void advance(const cell_buffer& cells, std::deque<candidate>& found);

    //! No later call finds a preamble that starts before this many symbols.
    double horizon() const { return static_cast<double>(d_next - 2 * phases) / phases; }

    static constexpr int phases = 4;
    static constexpr float least_score = 0.2f;

private:
    void add_windows(const cell_buffer& cells);

    // The search begins early, for a preamble that starts with the stream.
    static constexpr int64_t origin = -phases;

    float d_outer_weight; // of a window's first and last slice
    tape<cell_buffer::sum> d_slices{ origin };
    //! The unit Stokes vector of the window at each position.
    std::array<tape<int16_t>, 3> d_stokes{ tape<int16_t>(origin),
                                           tape<int16_t>(origin),
                                           tape<int16_t>(origin) };
    //! Their squares, summed a symbol apart from the start on. Only differences matter.
    tape<uint32_t> d_running_squares{ origin - phases };
    int64_t d_next = origin, d_peak = origin;
    float d_peak_score = 0;
};

} // namespace gr::polmod::kernel
