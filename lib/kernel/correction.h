// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sphere.h"

#include <array>

namespace gr::polmod::kernel {

//! Undoes a 2x2 channel matrix on a stream of ratios.
class correction
{
public:
    using matrix_type = std::array<std::complex<double>, 4>;

    //! Throws std::invalid_argument unless the matrix is finite and has an inverse.
    explicit correction(const matrix_type& matrix);

    static matrix_type matrix_of(std::complex<double> e00,
                                 std::complex<double> e11,
                                 std::complex<double> delta_e)
    {
        return { 1.0, -e11, e00, -delta_e };
    }

    const matrix_type& matrix() const { return d_matrix; }

    void apply(const sample* measured, size_t count, sample* corrected) const;

private:
    matrix_type d_matrix;
    std::array<point, 4> d_inverse;
};

} // namespace gr::polmod::kernel
