// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Passes pieces of a stream, for a slow block to look at, and drops the rest.
 *
 * The pieces follow each other at first, and then ever more rarely.
 */
class POLMOD_API piece_picker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<piece_picker>;

    //! \param rarest in the end, one piece in so many passes
    static sptr make(int channels, int length, int rarest);

    //! Passes nothing more in this run.
    virtual void close() = 0;
};

} // namespace gr::polmod
