// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/host/pulse.h"
#include "support/guarded_block.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/tilt_rotator.h>
#include <utility>

namespace gr::polmod {

namespace {

frame::state state_of(float tilt) { return { tilt, 0 }; }
frame::state state_of(frame::state state) { return state; }

template <typename Item, typename Kernel>
class tilt_rotator_impl : public guarded_block<tilt_rotator>
{
public:
    tilt_rotator_impl(double samples_per_symbol, const Kernel& kernel, int most_inputs)
        : gr::block("tilt_rotator",
                    gr::io_signature::makev(
                        1, most_inputs, { sizeof(Item), sizeof(gr_complex) }),
                    channel_ports()),
          d_unused(kernel),
          d_modulator(d_unused)
    {
        set_relative_rate(samples_per_symbol);
        set_tag_propagation_policy(TPP_DONT);
    }

    void restart() override
    {
        d_modulator = d_unused;
        d_last_tags.clear();
        d_tilt_is_gone = false;
    }

    void resume() override { d_tilt_is_gone = d_modulator.remaining() > 0; }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    // A tilt stays in its buffer until its symbol is out, or the stream would end early.
    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        const auto* tilts = static_cast<const Item*>(inputs[0]);
        const auto* host =
            inputs.size() > 1 ? static_cast<const gr_complex*>(inputs[1]) : nullptr;
        auto* p = static_cast<gr_complex*>(outputs[0]);
        auto* q = static_cast<gr_complex*>(outputs[1]);
        const size_t room =
            host ? std::min(noutput_items, ninput_items[1]) : noutput_items;

        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, std::min<size_t>(ninput_items[0], room));
        auto tag = tags.begin();
        size_t made = 0;
        int used = 0;
        while (made < room && used < ninput_items[0]) {
            if (d_modulator.remaining() == 0) {
                d_modulator.begin_symbol(state_of(tilts[used]));
                for (; tag != tags.end() && tag->offset <= nitems_read(0) + used; ++tag) {
                    if (tag->offset < nitems_read(0) + used)
                        continue; // its symbol began in an earlier call
                    if (pmt::eqv(tag->key, d_burst_end))
                        d_last_tags.push_back(*tag);
                    else
                        pass_on(*tag, nitems_written(0) + made);
                }
            }
            const size_t count = std::min(d_modulator.remaining(), room - made);
            d_modulator.turn(host ? host + made : nullptr, count, p + made, q + made);
            made += count;
            if (d_modulator.remaining() > 0)
                break;
            for (const auto& last : std::exchange(d_last_tags, {}))
                pass_on(last, nitems_written(0) + made - 1);
            used += !std::exchange(d_tilt_is_gone, false);
        }

        consume(0, used);
        if (host) {
            get_tags_in_window(tags, 1, 0, made);
            for (const auto& host_tag : tags)
                pass_on(host_tag, host_tag.offset);
            consume(1, made);
        }
        return made;
    }

private:
    void pass_on(gr::tag_t tag, uint64_t offset)
    {
        tag.offset = offset;
        add_item_tag(0, tag);
        add_item_tag(1, tag);
    }

    const pmt::pmt_t d_burst_end = pmt::mp("tx_eob");
    const Kernel d_unused;
    Kernel d_modulator;
    std::vector<gr::tag_t> d_last_tags; // for this symbol's last sample
    bool d_tilt_is_gone = false;        // this symbol's, from the buffer
};

} // namespace

tilt_rotator::sptr tilt_rotator::make(double samples_per_symbol, double transition)
{
    return gnuradio::make_block_sptr<tilt_rotator_impl<float, kernel::modulator>>(
        samples_per_symbol, kernel::modulator(samples_per_symbol, transition), 2);
}

tilt_rotator::sptr tilt_rotator::make_elliptical(double samples_per_symbol,
                                                 double transition)
{
    return gnuradio::make_block_sptr<tilt_rotator_impl<frame::state, kernel::modulator>>(
        samples_per_symbol, kernel::modulator(samples_per_symbol, transition), 2);
}

tilt_rotator::sptr tilt_rotator::make_sparing(double samples_per_symbol,
                                              double transition,
                                              const std::array<gr_complex, 2>& spared,
                                              double depth)
{
    const kernel::modulator sparing(
        samples_per_symbol, transition, kernel::sparing::of(spared, depth));
    return gnuradio::make_block_sptr<tilt_rotator_impl<frame::state, kernel::modulator>>(
        samples_per_symbol, sparing, 2);
}

tilt_rotator::sptr tilt_rotator::make_pulsed(double samples_per_symbol, double roll_off)
{
    return gnuradio::make_block_sptr<
        tilt_rotator_impl<frame::state, kernel::pulse_shaper>>(
        samples_per_symbol, kernel::pulse_shaper(samples_per_symbol, roll_off), 1);
}

} // namespace gr::polmod
