// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Brings a calibration back to the samples that follow those it was made from.
 *
 * The inputs are two channels, and calibration_capture's output from windows of them. A
 * "calibration" or "noise" tag on an item there goes on the next window's first sample.
 * So both act at a known sample, which a message sent upstream never does.
 */
class POLMOD_API calibration_inserter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<calibration_inserter>;

    /*!
     * \param window samples of the channels for each item of the third input
     * \param sample_s the seconds that one of them lasts
     * \param wait drop the samples before the first calibration, and leave a "time_s" tag
     */
    static sptr make(int64_t window, double sample_s, bool wait = false, int vlen = 1);
};

} // namespace gr::polmod
