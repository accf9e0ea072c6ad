// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

//! \brief Counts the samples of a radio's stream, and the gaps that its tags report.
class POLMOD_API stream_monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<stream_monitor>;

    //! \param samp_rate needed only if no "rx_rate" tag gives it
    static sptr make(double samp_rate = 0);

    virtual uint64_t samples() const = 0;

    //! "rx_time" tags that disagree with the count, and come with no change of "rx_freq".
    virtual uint64_t overflows() const = 0;

    //! Seconds from the first sample until now, or until the flowgraph stopped.
    virtual double elapsed() const = 0;

    //! Whether the flowgraph has started this block, and not yet stopped it.
    virtual bool is_running() const = 0;
};

} // namespace gr::polmod
