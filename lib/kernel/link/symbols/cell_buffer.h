// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/coherency.h"
#include "kernel/support/tape.h"

namespace gr::polmod::kernel {

/*!
 * The recent past of a stream, as sums over cells of equal length, which can be
 * integrated between any two times. Times count cells from the start of the stream.
 *
 * A cell sums the coherency or, for a tone at 0 Hz, the two channels themselves.
 */
class cell_buffer
{
public:
    //! Four floats that add up, and that to_means() turns into a coherency.
    using sum = coherency;

    //! Cuts a symbol into 16 to 31 cells, as far as whole samples and longest_sum allow.
    cell_buffer(double samples_per_symbol, bool coherent);

    double samples_per_symbol() const { return d_samples_per_symbol; }
    size_t samples_per_cell() const { return d_length; }
    double cells_per_symbol() const { return d_period; }
    bool is_coherent() const { return d_coherent; }
    int64_t end() const { return d_cells.end(); }

    //! Adds `count` cells. One that holds an infinity or a NaN counts as silence.
    void append(const sample* ch1, const sample* ch2, size_t count);

    //! Sums what is held of [from, to), taking a share of the cells at the two ends.
    sum integrate(double from, double to) const;

    //! Windows of one width; window k starts at origin + k stride.
    struct comb {
        double origin, stride, width;
    };

    //! As integrate() for `count` windows from number `first` on, and several times as
    //! fast.
    void
    integrate_each(const comb& windows, int64_t first, size_t count, sum* sums) const;

    //! The cells from `first` on, each times its weight. Those not held count as silence.
    sum weighted_sum(int64_t first, const float* weights, int count) const;

    //! Turns sums over so many cells into coherencies per sample.
    void to_means(sum* sums, size_t count, double cells) const;

    coherency mean_over(double from, double to) const
    {
        sum total = integrate(from, to);
        to_means(&total, 1, to - from);
        return total;
    }

    //! How many independent readings of the noise a mean over so many cells holds.
    double looks(double cells) const { return d_coherent ? 1 : cells * d_length; }

    void forget_before(double time) { d_cells.forget_before(static_cast<int64_t>(time)); }

private:
    double d_samples_per_symbol;
    size_t d_length;
    double d_period;
    bool d_coherent;
    tape<sum> d_cells;
};

} // namespace gr::polmod::kernel
