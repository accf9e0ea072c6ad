// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Cuts two channels into vectors, none of which spans a gap.
 *
 * A "time_s" tag starts a vector, and the part of one before it is dropped. Other tags
 * move to their vector, or to the next.
 */
class POLMOD_API whole_frames : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<whole_frames>;

    //! \param heeds_gaps if not, every sample is kept
    static sptr make(int length, bool heeds_gaps = true);
};

} // namespace gr::polmod
