// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/core/combiner.h"
#include "support/guarded_block.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/polarisation_combiner.h>

namespace gr::polmod {

namespace {

class polarisation_combiner_impl : public guarded_block<polarisation_combiner>
{
public:
    polarisation_combiner_impl(int64_t window, double noise_ratio)
        : gr::sync_block("polarisation_combiner",
                         channel_ports(),
                         gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_combiner(window, noise_ratio)
    {
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_window(int64_t window) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_combiner.set_window(window);
    }

    void restart() override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_combiner.forget();
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        gr::thread::scoped_lock lock(d_setlock);
        d_combiner.process(static_cast<const gr_complex*>(inputs[0]),
                           static_cast<const gr_complex*>(inputs[1]),
                           noutput_items,
                           static_cast<gr_complex*>(outputs[0]));
        for (const auto& tag :
             channel_tags(*this, nitems_read(0), nitems_read(0) + noutput_items))
            add_item_tag(0, tag);
        return noutput_items;
    }

private:
    kernel::combiner d_combiner;
};

} // namespace

polarisation_combiner::sptr polarisation_combiner::make(int64_t window,
                                                        double noise_ratio)
{
    return gnuradio::make_block_sptr<polarisation_combiner_impl>(window, noise_ratio);
}

} // namespace gr::polmod
