// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

//! The matrix from a wave's (Ep, Eq) to (ch1, ch2), row by row. Its scale is free.
using channel_matrix = std::array<std::complex<double>, 4>;

/*!
 * \brief Turns a measured ratio m into the wave's: (m - e00) / (m e11 - delta_e).
 *
 * A "calibration" tag replaces the terms from its own item on. A message on the port
 * "calibration", or a setter, replaces them at the next call of work(), and leaves a
 * "calibration_applied" tag on the first item that it affects.
 *
 * Tags and messages hold a dictionary with "e00", "e11" and "delta_e", or with "matrix".
 * For vectors, "matrix" may hold four entries for each element.
 * One that cannot be used is logged, and the terms stay as they were.
 */
class POLMOD_API three_term_correction : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<three_term_correction>;

    static sptr make(std::complex<double> e00 = 0.0,
                     std::complex<double> e11 = 0.0,
                     std::complex<double> delta_e = -1.0,
                     int vlen = 1);

    //! Unlike the three terms, a matrix can describe swapped cables.
    static sptr make(const channel_matrix& matrix, int vlen = 1);

    virtual void set_terms(std::complex<double> e00,
                           std::complex<double> e11,
                           std::complex<double> delta_e) = 0;
    virtual void set_matrix(const channel_matrix& matrix) = 0;

    //! A matrix for each element of a vector. One that is all NaN gives NaN.
    virtual void set_matrices(const std::vector<channel_matrix>& matrices) = 0;

    //! The latest matrix given by any route; of several, the first.
    virtual channel_matrix matrix() const = 0;
};

} // namespace gr::polmod
