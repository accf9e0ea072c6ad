// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

/*!
 * \brief Combines two channels into one for the best SNR, whatever the polarisation.
 *
 * It follows a drifting polarisation from the recent past, with no calibration and no
 * delay, and keeps the output's phase continuous. For a polarisation that jumps with
 * data, use frame_sync's host output. Tags pass once.
 */
class POLMOD_API polarisation_combiner : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<polarisation_combiner>;

    /*!
     * \param window samples over which the polarisation is averaged
     * \param noise_ratio noise power of channel 2 over that of channel 1
     */
    static sptr make(int64_t window = 1024, double noise_ratio = 1.0);

    virtual void set_window(int64_t window) = 0;
};

} // namespace gr::polmod
