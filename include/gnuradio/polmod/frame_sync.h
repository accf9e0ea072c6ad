// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Finds frames in two uncalibrated channels, and gives a ratio for each symbol.
 *
 * A frame comes out as the mean ratio of each of the four pilots, and then the payload.
 * Its first item has the tags "pilots", "levels" and "frame", a dictionary. Where a frame
 * was cut short, the rest of it is NaN. Nothing comes out between frames. A frame of the
 * second format is decoded here, and its dictionary has the data. Its ratios are those
 * that a still channel would have given.
 *
 * The second output is each item's polarised energy over N0. With `host`, a third gives
 * the signal that carried the frames, one sample for each of the input, with its tags.
 */
class POLMOD_API frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    /*!
     * \param samples_per_symbol 4 to 1e7, not necessarily whole
     * \param coherent the carrier is a tone at 0 Hz, as carrier_tracker leaves it
     * \param guard share of each symbol to ignore, half at each edge, 0 to 0.9
     * \param host whether there is a third output
     */
    static sptr make(double samples_per_symbol,
                     bool coherent = false,
                     double guard = 0,
                     bool host = false);

    virtual bool locked() const = 0;

    //! Clear preambles whose header could not be read.
    virtual uint64_t header_errors() const = 0;

    //! Frames of a format version that this release does not know.
    virtual uint64_t other_versions() const = 0;
};

} // namespace gr::polmod
