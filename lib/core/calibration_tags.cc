// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration_tags.h"

#include "kernel/core/correction.h"
#include "support/block_support.h"

namespace gr::polmod {

std::vector<channel_matrix> matrices_in(const pmt::pmt_t& update)
{
    const auto entry = dictionary_entry(update, "matrix");
    if (!entry) {
        const auto e00 = dictionary_number(update, "e00");
        const auto e11 = dictionary_number(update, "e11");
        return { kernel::correction::matrix_of(
            e00, e11, dictionary_number(update, "delta_e")) };
    }
    const bool is_double = pmt::is_c64vector(*entry);
    if (!(is_double || pmt::is_c32vector(*entry)) || pmt::length(*entry) % 4 != 0)
        throw std::invalid_argument("'matrix' must be a vector of four complex numbers");
    std::vector<channel_matrix> matrices(pmt::length(*entry) / 4);
    for (size_t i = 0; i < 4 * matrices.size(); i++)
        matrices[i / 4][i % 4] =
            is_double ? pmt::c64vector_ref(*entry, i)
                      : std::complex<double>(pmt::c32vector_ref(*entry, i));
    return matrices;
}

} // namespace gr::polmod
