// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support.h"
#include "kernel/ellipse.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/ratio_to_tilt.h>

namespace gr::polmod {

namespace {

class ratio_to_tilt_impl : public ratio_to_tilt
{
public:
    ratio_to_tilt_impl()
        : gr::sync_block("ratio_to_tilt",
                         gr::io_signature::make(1, 1, sizeof(gr_complex)),
                         gr::io_signature::make(1, 2, sizeof(float)))
    {
        size_output_buffers(*this);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* ratio = static_cast<const gr_complex*>(inputs[0]);
        kernel::tilt_degrees(ratio, noutput_items, static_cast<float*>(outputs[0]));
        if (outputs.size() > 1)
            kernel::ellipticity_degrees(
                ratio, noutput_items, static_cast<float*>(outputs[1]));
        return noutput_items;
    }
};

} // namespace

ratio_to_tilt::sptr ratio_to_tilt::make()
{
    return gnuradio::make_block_sptr<ratio_to_tilt_impl>();
}

} // namespace gr::polmod
