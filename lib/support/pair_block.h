// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guarded_block.h"
#include "kernel/support/pair_stage.h"

#include <utility>

namespace gr::polmod {

//! The scheduler's side of a kernel::pair_stage. Tags stay on their channel and sample.
template <typename Interface, typename Stage>
class pair_block : public guarded_block<Interface>
{
public:
    void restart() override
    {
        d_stage.restart();
        d_delivered = 0;
        d_finished = false;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool can_work = waiting() > 0 || channels_end_within(*this, 1);
        std::fill(required.begin(), required.end(), can_work ? 0 : 1);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        constexpr int stretch = 4096; // stays in the cache
        const int available = std::min(ninput_items[0], ninput_items[1]);
        int used = 0, made = deliver(outputs, 0, noutput_items);
        while (made < noutput_items && used < available) {
            const int count = std::min(available - used, stretch);
            for (int port = 0; port < 2; port++)
                d_stage.input[port].append(
                    static_cast<const gr_complex*>(inputs[port]) + used, count);
            d_stage.advance(false);
            used += count;
            made += deliver(outputs, made, noutput_items);
        }
        this->consume_each(used);
        if (made > 0 || used > 0 || !channels_end_within(*this, 1))
            return made;

        if (!std::exchange(d_finished, true))
            d_stage.advance(true);
        return waiting() > 0 ? deliver(outputs, 0, noutput_items) : gr::block::WORK_DONE;
    }

protected:
    template <typename... Args>
    explicit pair_block(Args... args) : d_stage(args...)
    {
        size_output_buffers(*this);
        this->set_tag_propagation_policy(gr::block::TPP_ONE_TO_ONE);
    }

    //! May tag the stage's outputs [first, end), of which the first leaves at `offset`.
    virtual void annotate(int64_t /* first */, int64_t /* end */, uint64_t /* offset */)
    {
    }

    Stage d_stage;

private:
    int64_t waiting() const { return d_stage.output[0].end() - d_delivered; }

    int deliver(const gr_vector_void_star& outputs, int first, int room)
    {
        const int count = std::min<int64_t>(waiting(), room - first);
        for (int port = 0; port < 2; port++)
            d_stage.output[port].move_out(
                d_delivered, count, static_cast<gr_complex*>(outputs[port]) + first);
        annotate(d_delivered, d_delivered + count, this->nitems_written(0) + first);
        d_delivered += count;
        return count;
    }

    int64_t d_delivered = 0;
    bool d_finished = false;
};

} // namespace gr::polmod
