// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"
#include "kernel/support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/recent_items.h>
#include <utility>

namespace gr::polmod {

namespace {

class recent_items_impl : public guarded_block<recent_items>
{
public:
    explicit recent_items_impl(int capacity)
        : gr::sync_block(
              "recent_items", estimate_ports(1), gr::io_signature::make(0, 0, 0)),
          d_capacity(kernel::require_within("capacity", capacity, 1, 1 << 20))
    {
    }

    items take() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        return std::exchange(d_items, {});
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star&) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        keep(d_items.first, inputs[0], noutput_items);
        if (inputs.size() > 1)
            keep(d_items.second, inputs[1], noutput_items);
        return noutput_items;
    }

private:
    template <typename T>
    void keep(std::vector<T>& kept, const void* input, size_t count) const
    {
        const T* end = static_cast<const T*>(input) + count;
        kept.insert(kept.end(), end - std::min(count, d_capacity), end);
        kept.erase(kept.begin(), kept.end() - std::min(kept.size(), d_capacity));
    }

    const size_t d_capacity;
    items d_items;
};

} // namespace

recent_items::sptr recent_items::make(int capacity)
{
    return gnuradio::make_block_sptr<recent_items_impl>(capacity);
}

} // namespace gr::polmod
