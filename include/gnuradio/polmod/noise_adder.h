// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

// Unlike GNU Radio's noise sources, this gives the same samples in every run.
namespace gr::polmod {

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
