// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/fourier.h"
#include "kernel/support/oscillator.h"
#include "kernel/support/ring.h"
#include "kernel/support/tape.h"

#include <array>
#include <deque>

namespace gr::polmod::kernel {

/*!
 * Adds two channels, with one pair of weights or with a pair for each bin.
 *
 * Bins are those of frames that overlap by half, under a sine window going in and again
 * coming out. The squares of those add up to 1, so equal weights give the plain sum,
 * and a frame with one pair for all its bins needs no transform.
 */
class weighted_sum
{
public:
    using pair_of_weights = std::array<std::vector<sample>, 2>;

    struct span {
        int64_t until;
        pair_of_weights weights; //!< lowest bin first, or one for all
        double shift = 0;        //!< of the output, in cycles a sample; not with bins
        bool drops_dc = false;   //!< only with bins
    };

    weighted_sum(size_t bins, int64_t fade, int64_t most_held);

    void add(span next);

    //! Works as far as the samples and the spans allow, or until `enough` are out.
    void advance(bool has_ended, int64_t enough);

    int64_t held() const { return input[0].end() - output.end(); }

    std::array<ring, 2> input;
    tape<sample> output;

private:
    //! Makes the span of this sample the first. False if it has not come.
    bool reach(int64_t place);
    float progress(int64_t place) const;
    void add_samples(int64_t end);
    void add_frame(int64_t end);
    void drop_dc(const pair_of_weights& weights, int64_t first, size_t present);
    void weigh_bins(const pair_of_weights& weights, int64_t first, size_t present);
    void weigh_all(const pair_of_weights& weights, int64_t first, size_t present);

    size_t d_bins;
    int64_t d_fade, d_span_start = 0, d_centre = 0;
    std::deque<span> d_spans;
    pair_of_weights d_earlier, d_blend;
    oscillator d_oscillator{ 0, 1 };
    double d_shift = 0, d_dc_samples = 0;
    std::array<sample, 2> d_dc;
    std::vector<float> d_taper;
    std::vector<sample> d_overlap;
    std::array<fourier, 2> d_forward;
    fourier d_backward;
};

} // namespace gr::polmod::kernel
