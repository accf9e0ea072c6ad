// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Makes two channels of one receiver that alternates between two antennas.
 *
 * The wave must be a tone. The block finds its frequency and the phase of the switch, and
 * gives one pair of samples, at 0 Hz, for each two dwells. Channel 1 is the antenna that
 * is connected a quarter of a dwell into the stream.
 */
class POLMOD_API switched_pair : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<switched_pair>;

    /*!
     * \param dwell samples on each antenna, 4 to 100,000, not necessarily whole
     * \param guard share of each dwell to drop around the switching, 0 to 0.9
     */
    static sptr make(double dwell, double guard = 0.3);

    //! Whether the switching has shown itself yet.
    virtual bool locked() const = 0;
};

} // namespace gr::polmod
