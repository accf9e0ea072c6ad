// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

// GNU Radio's oscillators run ahead into their buffers, and carry on from there in the
// next run. This gives the same samples in every run.
namespace gr::polmod {

//! \brief Shifts one channel, or two alike, in frequency, from a phase of zero.
class POLMOD_API frequency_shifter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<frequency_shifter>;

    //! \param frequency in cycles per sample
    static sptr make(int channels, double frequency, float gain = 1);

    //! The phase stays continuous.
    virtual void set_frequency(double frequency) = 0;
};

} // namespace gr::polmod
