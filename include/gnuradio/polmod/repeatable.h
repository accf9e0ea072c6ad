// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

// GNU Radio's oscillators and noise sources run ahead into their buffers, and carry on
// from there in the next run. These give the same samples in every run.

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

//! \brief Adds seeded Gaussian noise to one channel.
class POLMOD_API noise_adder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<noise_adder>;

    //! \param seed not 0, for which gr::random reads the clock
    static sptr make(uint64_t seed);

    //! \param voltage rms
    virtual void set_voltage(float voltage) = 0;
};

} // namespace gr::polmod
