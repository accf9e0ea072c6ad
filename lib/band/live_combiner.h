// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

/*!
 * Adds two channels with the latest weights, and never waits for any. It starts with
 * channel 1 alone. A sum that is no number becomes zero, which spares the filters after
 * it.
 */
class POLMOD_API live_combiner : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<live_combiner>;

    //! \param fade samples over which new weights take over
    static sptr make(int64_t fade);

    //! The factors on each channel. Any thread may call.
    virtual void steer(gr_complex first, gr_complex second) = 0;
};

} // namespace gr::polmod
