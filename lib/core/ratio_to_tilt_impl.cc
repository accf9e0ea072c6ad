// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/core/ellipse.h"
#include "support/guarded_block.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/ratio_to_tilt.h>

namespace gr::polmod {

namespace {

class ratio_to_tilt_impl : public guarded_block<ratio_to_tilt>
{
public:
    explicit ratio_to_tilt_impl(size_t vlen)
        : gr::sync_block("ratio_to_tilt",
                         channel_ports(1, vlen),
                         gr::io_signature::make(1, 2, vlen * sizeof(float))),
          d_vlen(vlen)
    {
        size_output_buffers(*this);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* ratio = static_cast<const gr_complex*>(inputs[0]);
        kernel::tilt_degrees(
            ratio, noutput_items * d_vlen, static_cast<float*>(outputs[0]));
        if (outputs.size() > 1)
            kernel::ellipticity_degrees(
                ratio, noutput_items * d_vlen, static_cast<float*>(outputs[1]));
        return noutput_items;
    }

private:
    const size_t d_vlen;
};

} // namespace

ratio_to_tilt::sptr ratio_to_tilt::make(int vlen)
{
    return gnuradio::make_block_sptr<ratio_to_tilt_impl>(checked_length(vlen));
}

} // namespace gr::polmod
