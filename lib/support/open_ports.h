// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <gnuradio/sync_block.h>

namespace gr::polmod {

//! One null sink for ports of several sizes, so that a user may leave any of them open.
class POLMOD_API open_ports : public gr::sync_block
{
public:
    explicit open_ports(const std::vector<int>& sizes)
        : gr::sync_block("open_ports",
                         gr::io_signature::makev(sizes.size(), sizes.size(), sizes),
                         gr::io_signature::make(0, 0, 0))
    {
    }

    int work(int noutput_items, gr_vector_const_void_star&, gr_vector_void_star&) override
    {
        return noutput_items;
    }
};

} // namespace gr::polmod
