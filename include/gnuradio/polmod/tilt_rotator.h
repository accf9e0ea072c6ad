// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Turns a wave to each tilt of a stream for one symbol, and gives its p and q.
 *
 * The first input is a tilt in degrees per symbol; a NaN is a symbol of silence. The
 * optional second input is the host signal at the sample rate, and 1 if left open. The
 * outputs are host cos(tilt) and host sin(tilt). A tilt's tags move to its first sample,
 * except "tx_eob", which moves to its last.
 */
class POLMOD_API tilt_rotator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tilt_rotator>;

    /*!
     * \param samples_per_symbol 1 to 1e7, not necessarily whole
     * \param transition share of each symbol spent turning from the last tilt, 0 to 1
     */
    static sptr make(double samples_per_symbol, double transition = 0.0);

    //! Takes complex items: the tilt, and as the imaginary part the ellipticity angle.
    static sptr make_elliptical(double samples_per_symbol, double transition = 0.0);

    /*!
     * Takes the same items, and sends tilts so that one antenna hears no change.
     *
     * \param spared that antenna's p and q
     * \param depth how many dB the keyed part lies under the whole, 3 to 30
     */
    static sptr make_sparing(double samples_per_symbol,
                             double transition,
                             const std::array<gr_complex, 2>& spared,
                             double depth);

    //! Takes the same items and no host, and sends root-raised-cosine pulses. They peak
    //! up to 16 symbols late.
    static sptr make_pulsed(double samples_per_symbol, double roll_off);
};

} // namespace gr::polmod
