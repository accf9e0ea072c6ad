// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Passes a radio's channels until it is closed, and then ends the stream.
 *
 * Stopping a flowgraph drops what its buffers hold. Closing the gate lets them drain, so
 * a recording and the results from it end on the same sample.
 */
class POLMOD_API stream_gate : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_gate>;

    /*!
     * \param limit samples after which the gate closes by itself, or 0 for none
     * \param skip samples to drop first, with their tags, in every run
     * \param samp_rate if given, "time_s" tags mark the first sample after those, and
     *        each gap that "rx_time" tags show
     */
    static sptr
    make(int channels, uint64_t limit = 0, uint64_t skip = 0, double samp_rate = 0);

    virtual void close() = 0;
    virtual bool is_closed() const = 0;

    //! Call it before a radio is retuned. What comes from then on is dropped, since
    //! nothing tells which sample is the first of the new setting.
    virtual void begin_retune() = 0;

    //! Call it afterwards. Once `settle_s` of samples and of time have passed, the stream
    //! goes on, with a "time_s" tag and this value in a "tuning" tag.
    virtual void end_retune(const pmt::pmt_t& tuning, double settle_s) = 0;
};

} // namespace gr::polmod
