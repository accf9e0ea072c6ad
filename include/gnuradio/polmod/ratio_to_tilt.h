// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

/*!
 * \brief Gives the tilt of a ratio Eq/Ep, in degrees in [-90, 90).
 *
 * The optional second output is the ellipticity angle in degrees, from -45 (right-hand
 * circular) to +45 (left-hand). An infinite ratio is a tilt of -90; a NaN stays one.
 */
class POLMOD_API ratio_to_tilt : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ratio_to_tilt>;

    //! \param vlen elements of an item
    static sptr make(int vlen = 1);
};

} // namespace gr::polmod
