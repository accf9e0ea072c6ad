// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

//! Puts zeros where a "time_s" tag shows that samples were lost, so that time holds.
//! The tag of a gap that is longer than `longest_s` stays, and nothing is put there.
class POLMOD_API gap_filler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gap_filler>;

    static sptr make(double samp_rate, double longest_s);

    //! In this run so far. Any thread may ask.
    virtual double filled_s() const = 0;
    virtual int unfilled_gaps() const = 0;
};

} // namespace gr::polmod
