// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guarded_block.h"
#include "held_tags.h"
#include "kernel/support/pair_stage.h"

#include <set>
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
        d_tags = {};
        d_taken = d_delivered = 0;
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
            hold_tags(used, count);
            for (int port = 0; port < 2; port++)
                d_stage.input[port].append(
                    static_cast<const gr_complex*>(inputs[port]) + used, count);
            d_stage.advance(false);
            d_taken += count;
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
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    //! May tag the stage's outputs [first, end), of which the first leaves at `offset`.
    virtual void annotate(int64_t /* first */, int64_t /* end */, uint64_t /* offset */)
    {
    }

    Stage d_stage;

private:
    int64_t waiting() const { return d_stage.output[0].end() - d_delivered; }

    //! Takes the tags of the `count` samples that go to the stage next.
    void hold_tags(int skipped, int count)
    {
        static const auto tuning = pmt::mp("tuning");
        std::set<int64_t> retunes;
        std::vector<gr::tag_t> tags;
        for (int port = 0; port < 2; port++) {
            const uint64_t first = this->nitems_read(port) + skipped;
            this->get_tags_in_range(tags, port, first, first + count);
            std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
            for (const auto& tag : tags) {
                const int64_t index = d_taken + (tag.offset - first);
                d_tags[port].hold(tag, index / d_stage.decimation());
                if (pmt::eqv(tag.key, tuning))
                    retunes.insert(index);
            }
        }
        for (const int64_t index : retunes)
            d_stage.note_retune(index);
    }

    int deliver(const gr_vector_void_star& outputs, int first, int room)
    {
        const int count = std::min<int64_t>(waiting(), room - first);
        if (count == 0)
            return 0;
        const uint64_t offset = this->nitems_written(0) + first;
        for (int port = 0; port < 2; port++) {
            d_stage.output[port].move_out(
                d_delivered, count, static_cast<gr_complex*>(outputs[port]) + first);
            d_tags[port].release(*this, port, d_delivered, d_delivered + count, offset);
        }
        annotate(d_delivered, d_delivered + count, offset);
        d_delivered += count;
        return count;
    }

    std::array<held_tags, 2> d_tags;
    int64_t d_taken = 0, d_delivered = 0;
    bool d_finished = false;
};

} // namespace gr::polmod
