// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/window_estimator.h"
#include "kernel/support/require.h"
#include "noise_input.h"
#include "support/guarded_block.h"
#include <atomic>
#include <gnuradio/block_detail.h>
#include <map>

namespace gr::polmod {

/*!
 * The scheduler's side of an estimator, which makes one item of each window.
 *
 * A tag moves to the item of its window, and a setting in it acts from that window on.
 * A "time_s" tag starts a new window.
 */
template <typename Interface, typename Estimator>
class windowed_block : public guarded_block<Interface>, public terms_follower
{
public:
    void set_window(int64_t window) override
    {
        d_window = kernel::require_within<int64_t>(
            "window", window, 1, kernel::window_estimator::longest_window);
    }

    int64_t window() const override { return d_window; }

    void set_noise_message(const pmt::pmt_t& message) override
    {
        d_noise.request(message);
    }

    void forecast(int, gr_vector_int& required) override
    {
        if (d_estimator.filled() == 0)
            d_estimator.window = d_window;
        std::fill(required.begin(), required.end(), d_estimator.needed());
    }

protected:
    //! An input's item has `vlen` samples, and an output's has `bins` estimates.
    template <typename... Args>
    windowed_block(int64_t window, size_t vlen, size_t bins, Args... args)
        : d_estimator(args...),
          d_noise(*this, this->d_logger, bins),
          d_vlen(vlen),
          d_implied_window(bins > 1 ? 0 : window)
    {
        windowed_block::set_window(window);
        d_estimator.window = window;
        // The scheduler sizes the input buffers by this rate, and long windows need none.
        this->set_relative_rate(
            1, bins > 1 ? bins / vlen : std::min<uint64_t>(window, 1 << 16));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    //! Estimates up to `room` windows, into the outputs from item `made` on.
    virtual kernel::progress estimate(const gr_complex* ch1,
                                      const gr_complex* ch2,
                                      size_t items,
                                      const gr_vector_void_star& outputs,
                                      size_t made,
                                      size_t room) = 0;

    //! Obeys a tag, and puts it on item `made`.
    virtual void follow(const gr::tag_t& tag, size_t made)
    {
        if (const auto noise = d_noise.asked_by(tag))
            d_estimator.set_noise(*noise);
        if (is_setting(tag))
            d_settings[pmt::symbol_to_string(tag.key)] = tag;
        pass_on(tag, made);
    }

    virtual void pass_on(gr::tag_t tag, size_t made)
    {
        for (int port = 0; port < this->detail()->noutputs(); port++) {
            tag.offset = this->nitems_written(port) + made;
            this->add_item_tag(port, tag);
        }
    }

    virtual bool ends_window(const gr::tag_t& tag) const { return is_time_tag(tag); }

    //! May give one item for a window that a tag has ended early. Returns how many.
    virtual size_t
    give_short(size_t /* items */, const gr_vector_void_star&, size_t /* made */)
    {
        return 0;
    }

    void restart() override
    {
        d_estimator.drop_window();
        d_estimator.set_noise({ kernel::whitener() });
        d_announced_window = d_implied_window;
        d_first_unseen = d_position = 0;
        d_settings.clear();
        d_noise.restart();
    }

    void resume() override
    {
        d_estimator.drop_window();
        d_first_unseen = 0;
        for (const auto& [key, tag] : d_settings)
            pass_on(tag, 0);
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        follow_requests(0);
        if (std::exchange(d_announced_window, d_estimator.window) != d_estimator.window)
            follow(tag_of(pmt::mp("window"), pmt::from_long(d_estimator.window)), 0);
        // Stop at the end of this window if another length is waiting.
        const size_t room = d_estimator.window == size_t(d_window) ? noutput_items : 1;
        const uint64_t first = this->nitems_read(0);
        const size_t available = std::min(ninput_items[0], ninput_items[1]);
        size_t used = 0, made = 0;
        const auto advance_to = [&](size_t end) {
            const auto at = [&](int port) {
                return static_cast<const gr_complex*>(inputs[port]) + used * d_vlen;
            };
            const auto done =
                estimate(at(0), at(1), end - used, outputs, made, room - made);
            used += done.consumed;
            made += done.produced;
            d_position += done.consumed;
        };

        // The estimator stops short of a tag by less than a window, so the tag is that
        // one's.
        const uint64_t unseen = std::clamp(d_first_unseen, first, first + available);
        for (const auto& tag : channel_tags(*this, unseen, first + available)) {
            const size_t place = tag.offset - first;
            advance_to(place);
            if (made == room && tag.offset >= d_first_unseen)
                break;
            if (ends_window(tag) && d_estimator.filled() + place > used) {
                made += give_short(d_estimator.filled() + place - used, outputs, made);
                d_estimator.drop_window();
                d_position += place - std::exchange(used, place);
            }
            follow(tag, made);
            if (tell_of(tag))
                follow_requests(made);
            d_first_unseen = tag.offset + 1;
        }
        advance_to(available);
        this->consume_each(used);
        return made;
    }

    //! The items from the start of the run to that of the current window.
    uint64_t window_start() const { return d_position - d_estimator.filled(); }

    Estimator d_estimator;
    noise_input d_noise;
    //! The latest of each tag that says how things stand.
    std::map<std::string, gr::tag_t> d_settings;

private:
    static bool is_setting(const gr::tag_t& tag)
    {
        static const std::set keys{ pmt::mp("window"),
                                    pmt::mp("noise"),
                                    pmt::mp("calibration"),
                                    pmt::mp("reference"),
                                    pmt::mp("tuning") };
        return keys.count(tag.key);
    }

    void follow_requests(size_t made)
    {
        for (const auto& tag : d_noise.take())
            follow(tag, made);
    }

    const size_t d_vlen, d_implied_window; // the latter needs no tag
    std::atomic<int64_t> d_window;
    size_t d_announced_window = 0;
    uint64_t d_first_unseen = 0, d_position = 0;
};

} // namespace gr::polmod
