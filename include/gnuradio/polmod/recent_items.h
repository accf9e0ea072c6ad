// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

/*!
 * \brief Keeps the latest ratios, and optional degrees of polarisation, for a display.
 *
 * It drops the rest unread, so a display that is slow or stalled never holds the stream.
 */
class POLMOD_API recent_items : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<recent_items>;
    using items = std::pair<std::vector<gr_complex>, std::vector<float>>;

    static sptr make(int capacity);

    //! What has come since the last call, oldest first, up to the capacity.
    virtual items take() = 0;
};

} // namespace gr::polmod
