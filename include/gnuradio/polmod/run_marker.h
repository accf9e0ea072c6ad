// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

/*!
 * \brief Tells a new run of a flowgraph from an unlock(), after which the stream goes on.
 *
 * Both call a block's start() and zero its item counts, but only a run makes new buffers.
 */
class POLMOD_API run_marker
{
public:
    //! Ask once in each start(). It also keeps the block's buffers large in the next run.
    bool is_new(gr::block& block);

private:
    std::weak_ptr<gr::block_detail> d_buffers;
};

} // namespace gr::polmod
