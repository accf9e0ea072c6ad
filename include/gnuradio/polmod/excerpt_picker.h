// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Passes excerpts of a stream, for a slow block to look at, and drops the rest.
 *
 * The excerpts follow each other at first, and then ever more rarely.
 */
class POLMOD_API excerpt_picker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<excerpt_picker>;

    //! \param rarest in the end, one excerpt in so many passes
    static sptr make(int channels, int length, int rarest);

    //! Passes nothing more in this run.
    virtual void close() = 0;
};

} // namespace gr::polmod
