// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

//! \brief Turns a wave's p and q, and adds an echo, a tone and clicks. It starts as a
//! wire.
class POLMOD_API path_impairments : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<path_impairments>;

    static constexpr int longest_echo = 65535; //!< samples

    static sptr make(uint64_t seed);

    virtual void set_rotation(double degrees_per_sample) = 0;
    virtual void set_echo(gr_complex gain, int delay) = 0;

    //! \param frequency in cycles per sample
    virtual void set_tone(float amplitude, double frequency) = 0;

    //! \param share of the samples that have one
    virtual void set_clicks(float amplitude, double share) = 0;
};

} // namespace gr::polmod
