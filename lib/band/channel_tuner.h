// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * Gives a part of two channels' band at a lower rate. Both may change while it runs.
 *
 * Output k lies on input k times the decimation, and tags keep their time. The first
 * sample after a change has a "channel" tag, of `offset_hz` and `decimation`, and a
 * "time_s" tag. The middle 85% of the output's band is flat.
 */
class POLMOD_API channel_tuner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_tuner>;

    static constexpr int most_decimation = 8192;

    //! It starts at rest, and gives nothing.
    static sptr make(double samp_rate);

    //! A decimation of 0 puts it to rest. Any thread may call.
    virtual void tune(double offset_hz, int decimation) = 0;
};

} // namespace gr::polmod
