// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Estimates the ratio ch2/ch1 of two coherent channels, for any waveform.
 *
 * Each window gives the principal eigenvector of its coherency matrix, as a ratio. The
 * optional outputs are the mean of the power P = |ch1|^2 + |ch2|^2, the degree of
 * polarisation, and the effective number of samples, (sum of P)^2 / (sum of P^2).
 * A window that is silent, or holds an infinity or a NaN, gives a NaN ratio.
 *
 * Tags move to the item of their window; one that both inputs carry passes once.
 *
 * A "noise" tag, a dictionary with "noise_ratio" and perhaps "noise_correlation", acts
 * from its own window on. The same as a message on the port "noise" acts at once, and
 * leaves a tag; an entry "calibration" in it becomes a tag of its own on the same item.
 *
 * A "time_s" tag marks a gap, and starts a new window. A "window" tag gives the length
 * after a change, and on the first of a stream of vectors.
 */
class POLMOD_API ratio_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ratio_estimator>;

    /*!
     * \param window samples per estimate, 1 to 2^30
     * \param noise_ratio noise power of channel 2 over that of channel 1
     * \param noise_correlation E[n2 conj(n1)] over the product of their rms values
     * \param vlen elements of an item, such as FFT bins; each has its own estimate
     */
    static sptr make(int64_t window = 1,
                     double noise_ratio = 1.0,
                     std::complex<double> noise_correlation = 0.0,
                     int vlen = 1);

    //! Takes effect when the current window ends.
    virtual void set_window(int64_t window) = 0;
    virtual int64_t window() const = 0;

    virtual void set_noise(double noise_ratio,
                           std::complex<double> noise_correlation = 0.0) = 0;

    //! As set_noise(), with a value for each element of a vector.
    virtual void
    set_bin_noise(const std::vector<double>& noise_ratios,
                  const std::vector<std::complex<double>>& noise_correlations) = 0;

    //! As a message on the port "noise", but it throws if it cannot be used.
    virtual void set_noise_message(const pmt::pmt_t& message) = 0;
};

} // namespace gr::polmod
