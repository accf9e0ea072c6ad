// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coherency.h"

#include <vector>

namespace gr::polmod::kernel {

/*!
 * The recent past of a stream, as coherency sums over cells of equal length, which can be
 * integrated between any two times. Times count cells from the start of the stream.
 */
class cell_buffer
{
public:
    explicit cell_buffer(size_t samples_per_cell) : d_length(samples_per_cell) {}

    size_t samples_per_cell() const { return d_length; }
    int64_t end() const { return d_first + static_cast<int64_t>(d_cells.size()); }

    //! Adds `count` cells. One that holds an infinity or a NaN counts as silence.
    void append(const sample* ch1, const sample* ch2, size_t count)
    {
        const size_t old_size = d_cells.size();
        d_cells.resize(old_size + count);
        sum_windows(ch1, ch2, d_length, count, d_cells.data() + old_size);
        for (size_t i = old_size; i < d_cells.size(); i++)
            if (!(d_cells[i].power() < 1e30f))
                d_cells[i] = {};
    }

    //! Sums what is held of [from, to), taking a share of the cells at the two ends.
    coherency integrate(double from, double to) const
    {
        from = std::max(from - d_first, 0.0);
        to = std::min(to - d_first, static_cast<double>(d_cells.size()));
        coherency sum;
        for (int64_t i = static_cast<int64_t>(from); from < to; from = ++i)
            sum.add(d_cells[i], static_cast<float>(std::min(to, i + 1.0) - from));
        return sum;
    }

    void forget_before(double time)
    {
        // Waiting until half is stale keeps the cost of moving the rest constant per
        // cell.
        const int64_t stale = std::min(static_cast<int64_t>(time), end()) - d_first;
        if (2 * stale > static_cast<int64_t>(d_cells.size())) {
            d_cells.erase(d_cells.begin(), d_cells.begin() + stale);
            d_first += stale;
        }
    }

private:
    size_t d_length;
    std::vector<coherency> d_cells;
    int64_t d_first = 0;
};

} // namespace gr::polmod::kernel
