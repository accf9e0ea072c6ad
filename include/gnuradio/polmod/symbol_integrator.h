// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Recovers the timing of unframed polarisation symbols, and gives a ratio for
 * each.
 *
 * Tags, noise arguments and the three outputs are as for ratio_estimator, per symbol.
 * It needs no calibration and assumes nothing about the waveform. When the stream ends,
 * the symbols still held are delivered; one cut by either end counts if half is there.
 */
class POLMOD_API symbol_integrator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_integrator>;

    /*!
     * \param samples_per_symbol 2 to 1e7, not necessarily whole
     * \param guard share of each symbol to ignore, half at each edge, 0 to 0.9
     * \param timing_span symbols averaged on each side for the timing, and so the delay
     */
    static sptr make(double samples_per_symbol,
                     double guard = 0.0,
                     int timing_span = 128,
                     double noise_ratio = 1.0,
                     std::complex<double> noise_correlation = 0.0);

    //! The share of symbols so far whose timing was measured, rather than carried over.
    virtual double timed_share() const = 0;

    //! As a message on the port "noise", but it throws if it cannot be used.
    virtual void set_noise_message(const pmt::pmt_t& message) = 0;
};

} // namespace gr::polmod
