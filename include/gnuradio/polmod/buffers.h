// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/polmod/api.h>

namespace gr::polmod {

//! The most elements that a block takes as one item.
constexpr int longest_vector = 1 << 16;

/*!
 * Makes a block's output buffers hold about 2^18 input samples' worth of items, since
 * with the default size the threads spend longer waking each other than working. Our
 * blocks never wait for a buffer to fill, so a slow stream gains no lag.
 */
POLMOD_API void size_output_buffers(gr::block& block, double samples_per_item = 1);

//! True once the first or the last input has fewer than `count` items left, and will get
//! no more.
POLMOD_API bool channels_end_within(gr::block& block, size_t count);

} // namespace gr::polmod
