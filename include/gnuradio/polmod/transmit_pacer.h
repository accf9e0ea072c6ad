// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Gives a radio two channels without a break, and ends only when all has aired.
 *
 * A USRP whose samples pause sends every later packet late, and a LimeSDR drops its queue
 * of four million when the stream stops. So silence fills the pauses after each "tx_eob"
 * tag, and follows the stream until the clock says that its last sample is out.
 * No tag passes.
 */
class POLMOD_API transmit_pacer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<transmit_pacer>;

    static sptr make(double samp_rate);

    //! Whether a whole stream has aired.
    virtual bool has_aired() const = 0;

    //! Gives the radio's own time, from any origin, every second or so. The pace then
    //! follows that clock. Without it, the lead grows by 0.7 s an hour, to be safe.
    virtual void note_radio_time(double /* seconds */) {}
};

} // namespace gr::polmod
