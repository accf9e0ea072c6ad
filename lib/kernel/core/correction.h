// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sphere.h"

#include <array>
#include <optional>
#include <vector>

namespace gr::polmod::kernel {

/*!
 * Undoes a 2x2 channel matrix on a stream of ratios.
 *
 * A ratio m stands for the vector (1, m). The inverse of [[a, b], [c, d]] takes that to
 * (d - b m, a m - c) up to a scale, so the wave's ratio is (a m - c) / (d - b m).
 */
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

    //! The matrix's inverse, up to a scale.
    const std::array<point, 4>& inverse() const { return d_inverse; }

    void apply(const sample* measured, size_t count, sample* corrected) const;

    //! For a single ratio, where apply() would spend its time on padding.
    sample apply(sample measured) const;

private:
    matrix_type d_matrix;
    std::array<point, 4> d_inverse;
};

//! One correction for all the elements of a stream of vectors, or one for each.
class vector_correction
{
public:
    //! Of several matrices, one that is all NaN marks an element that cannot be
    //! corrected.
    vector_correction(const std::vector<correction::matrix_type>& matrices,
                      size_t length);

    const std::vector<correction::matrix_type>& matrices() const { return d_matrices; }

    //! The one for all elements, if there is one.
    const correction* common() const
    {
        return d_elements.size() == 1 ? &*d_elements[0] : nullptr;
    }

    void apply(const sample* measured, size_t vectors, sample* corrected) const;

private:
    size_t d_length;
    std::vector<correction::matrix_type> d_matrices;
    std::vector<std::optional<correction>> d_elements;
};

} // namespace gr::polmod::kernel
