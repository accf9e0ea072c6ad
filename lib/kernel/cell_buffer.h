// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coherency.h"
#include "tape.h"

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
    //! Four floats that add up, and that mean() turns into a coherency.
    using sum = coherency;

    //! Cuts a symbol into 16 to 31 cells, as far as whole samples and longest_sum allow.
    cell_buffer(double samples_per_symbol, bool coherent);

    size_t samples_per_cell() const { return d_length; }
    double cells_per_symbol() const { return d_period; }
    bool is_coherent() const { return d_coherent; }
    int64_t end() const { return d_cells.end(); }

    //! Adds `count` cells. One that holds an infinity or a NaN counts as silence.
    void append(const sample* ch1, const sample* ch2, size_t count);

    //! Sums what is held of [from, to), taking a share of the cells at the two ends.
    sum integrate(double from, double to) const
    {
        from = std::max<double>(from, d_cells.begin());
        to = std::min<double>(to, end());
        return from < to ? integrate_held(from, to) : sum();
    }

    //! Integrates from k step to (k + 1) step, for `count` values of k from `first` on.
    void slice(int64_t first, double step, size_t count, sum* slices) const;

    //! The coherency per sample of a sum over so many cells.
    coherency mean(const sum& total, double cells) const
    {
        coherency scaled;
        scaled.add(total, static_cast<float>(1 / (cells * d_length)));
        if (!d_coherent)
            return scaled;
        return outer_product({ scaled.power1, scaled.power2 },
                             { scaled.cross_re, scaled.cross_im });
    }

    coherency mean_over(double from, double to) const
    {
        return mean(integrate(from, to), to - from);
    }

    //! How many independent readings of the noise a mean over so many cells holds.
    double looks(double cells) const { return d_coherent ? 1 : cells * d_length; }

    void forget_before(double time) { d_cells.forget_before(static_cast<int64_t>(time)); }

private:
    // GCC does not reliably see that the four parts of a sum are one register.
    using lanes [[gnu::vector_size(sizeof(sum))]] = float;

    lanes lanes_at(int64_t index) const
    {
        lanes parts;
        std::memcpy(&parts, d_cells.at(index), sizeof parts);
        return parts;
    }

    sum integrate_held(double from, double to) const
    {
        const auto first = static_cast<int64_t>(from);
        const auto last = std::min(static_cast<int64_t>(to), end() - 1);
        lanes even =
            lanes_at(first) * static_cast<float>(std::min(to, first + 1.0) - from);
        lanes odd = lanes_at(last) * static_cast<float>(last > first ? to - last : 0);
        int64_t i = first + 1;
        for (; i + 1 < last; i += 2) {
            even += lanes_at(i);
            odd += lanes_at(i + 1);
        }
        if (i < last)
            even += lanes_at(i);
        even += odd;
        return { even[0], even[1], even[2], even[3] };
    }

    size_t d_length;
    double d_period;
    bool d_coherent;
    tape<sum> d_cells;
};

} // namespace gr::polmod::kernel
