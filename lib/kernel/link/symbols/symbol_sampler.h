// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_buffer.h"
#include "equaliser.h"

namespace gr::polmod::kernel {

//! Reads a coded frame's symbols out of the cells: filtered, whitened and equalised.
class symbol_sampler
{
public:
    //! A `roll_off` above 0 asks for the matched filter, and needs a tone's cells.
    symbol_sampler(const cell_buffer& cells, double guard, double roll_off);

    double period() const { return d_cells->cells_per_symbol(); }
    double looks() const { return d_cells->looks(share() * period()); }
    bool is_coherent() const { return d_cells->is_coherent(); }
    bool is_matched() const { return !d_pulse.empty(); }

    //! The part of each symbol's energy that is read.
    double share() const { return 1 - d_guard; }

    //! The coherency per sample of `count` symbols, `stride` cells apart from `start` on.
    void means(double start, double stride, size_t count, coherency* out) const;

    //! The same as fields, before the equaliser. Only a tone has them.
    std::vector<jones> fields(double start, double stride, size_t count) const;

    float gain = 1; //!< on channel 2, which makes the noise equal
    std::optional<equaliser> echoes;

private:
    static constexpr int phases = 32;

    void sums(double start, double stride, size_t count, cell_buffer::sum* out) const;

    const cell_buffer* d_cells;
    double d_guard;
    int d_reach = 0;            // of the pulse, in cells
    std::vector<float> d_pulse; // as [phase, cell]
};

} // namespace gr::polmod::kernel
