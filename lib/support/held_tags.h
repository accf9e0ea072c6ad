// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::polmod {

/*!
 * Tags that wait for their items to leave a block.
 *
 * A tag that is added ahead of its item is lost in an unlock(), which also sets the
 * ports' counts to 0. So these are kept by their place in the block's own count.
 */
class held_tags
{
public:
    //! Places must come in order.
    void hold(gr::tag_t tag, uint64_t place)
    {
        tag.offset = place;
        d_tags.push_back(std::move(tag));
    }

    //! Moves the tags that lie beyond this place to it.
    void bring_forward(uint64_t place)
    {
        for (auto& tag : d_tags)
            tag.offset = std::min(tag.offset, place);
    }

    //! Tags the items of places [first, end), of which the first leaves at `offset`.
    void release(
        gr::block& block, unsigned port, uint64_t first, uint64_t end, uint64_t offset)
    {
        for (; !d_tags.empty() && d_tags.front().offset < end; d_tags.pop_front()) {
            auto& tag = d_tags.front();
            tag.offset = offset + (std::max(tag.offset, first) - first);
            block.detail()->add_item_tag(port, tag);
        }
    }

private:
    std::deque<gr::tag_t> d_tags;
};

} // namespace gr::polmod
