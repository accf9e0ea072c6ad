// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Holds a reference tone's ratio at 1, and takes the tone out of both channels.
 *
 * Whatever the radio does to the gain and phase between its channels, it does to the tone
 * too. So behind this block one calibration lasts through restarts, gain steps and drift.
 *
 * While the tone is missing, and for the moment of a step, both outputs are NaN. Each
 * change leaves a "reference" tag on channel 1: a dictionary of "locked", "freq_hz" and
 * "error_deg", the rms error that the tone's noise adds to a wave's state. Samples and
 * tags keep their places.
 */
class POLMOD_API reference_lock : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<reference_lock>;

    /*!
     * \param frequency the tone's distance from the centre of the band, in hertz
     * \param search how far from there it may lie, up to an eighth of the sample rate
     */
    static sptr make(double samp_rate, double frequency, double search = 1000);

    virtual bool locked() const = 0;

    //! Where the tone last was, in hertz from the centre.
    virtual double frequency() const = 0;

    //! The most samples that the block holds back.
    virtual int64_t latency() const = 0;
};

} // namespace gr::polmod
