// SPDX-License-Identifier: GPL-3.0-or-later
#include "correction.h"

#include "dispatch.h"
#include "quotient.h"

#include <stdexcept>

namespace gr::polmod::kernel {

namespace {

void correction_loop(const sample* __restrict measured,
                     size_t count,
                     std::array<point, 4> inverse,
                     sample* __restrict corrected)
{
    divide_all(count, corrected, [=](size_t i, auto guard) {
        const point ratio = guard(load(measured, i));
        return fraction{ inverse[2] + inverse[3] * ratio,
                         inverse[0] + inverse[1] * ratio };
    });
}

} // namespace

correction::correction(const matrix_type& matrix) : d_matrix(matrix)
{
    double largest = 0;
    for (const auto& entry : matrix) {
        if (!std::isfinite(std::abs(entry)))
            throw std::invalid_argument("the terms must be finite; for swapped cables, "
                                        "give the calibration or its matrix");
        largest = std::max(largest, std::abs(entry));
    }
    const auto a = matrix[0] / largest, b = matrix[1] / largest;
    const auto c = matrix[2] / largest, d = matrix[3] / largest;
    if (!(std::abs(a * d - b * c) > 1e-7 * (std::abs(a * d) + std::abs(b * c))))
        throw std::invalid_argument("the terms are singular (delta_e equals e00 * e11); "
                                    "a perfect receiver has 0, 0 and -1");
    d_inverse = { to_point(d), to_point(-b), to_point(-c), to_point(a) };
}

void correction::apply(const sample* measured, size_t count, sample* corrected) const
{
    dispatch<correction_loop>(measured, count, d_inverse, corrected);
}

} // namespace gr::polmod::kernel
