// SPDX-License-Identifier: GPL-3.0-or-later
#include "host_keyer.h"
#include "kernel/link/host/burst_meter.h"
#include "kernel/link/host/frame_placer.h"
#include "kernel/link/host/modulator.h"
#include "kernel/support/tape.h"
#include "support/guarded_block.h"
#include "support/held_tags.h"

#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>
#include <utility>

namespace gr::polmod {

namespace {

using clock = std::chrono::steady_clock;

constexpr size_t stretch = 1 << 14; // samples, which stay in the cache
constexpr double most_held = 1 << 25;
constexpr size_t most_waiting = 1 << 14; // PDUs, which have no back-pressure

kernel::modulator modulator_of(const keyer_settings& settings)
{
    std::optional<kernel::sparing> spared;
    if (settings.spared)
        spared = kernel::sparing::of(*settings.spared, settings.depth);
    return { settings.samples_per_symbol, settings.shape.transition, spared };
}

//! All that one stream leaves behind.
struct keyer_state {
    explicit keyer_state(const keyer_settings& settings)
        : placer(settings),
          meter(settings.samples_per_symbol, settings.level),
          modulator(modulator_of(settings))
    {
    }

    kernel::frame_placer placer;
    kernel::burst_meter meter;
    kernel::modulator modulator;
    kernel::tape<gr_complex> host;
    std::array<held_tags, 2> tags;
    int64_t sent = 0, symbol = 0;
    int64_t flushed = 0; //!< the samples before this one wait for nothing
    clock::time_point last_heard;
    bool pauses_end_bursts = true;
    std::optional<int64_t> symbol_after_pause;
    uint64_t frames = 0;
    int64_t sent_at_last_frame = 0;
};

class host_keyer_impl : public guarded_block<host_keyer>
{
public:
    explicit host_keyer_impl(const keyer_settings& settings)
        : gr::block("host_keyer", channel_ports(1), channel_ports()),
          d_settings(settings)
    {
        d_settings.marks = settings.spared.has_value();
        restart();
        size_output_buffers(*this);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"),
                        [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
    }

    int64_t delay() const override { return d_delay; }
    uint64_t dropped() const override { return d_dropped; }

    kernel::keying_record record() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_record;
    }

    void set_shape(const frame::header& shape) override
    {
        const std::lock_guard lock(d_mutex);
        kernel::frame_placer({ shape, d_settings.frame_bytes }); // which may refuse it
        d_new_shape = d_settings.shape = shape;
    }

    void restart() override
    {
        const std::lock_guard lock(d_mutex);
        d_now = std::make_unique<keyer_state>(d_settings);
        d_record = {};
        d_dropped = 0;
        note_delay();
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool holds_samples = d_now->sent < d_now->host.end();
        const bool must_poll =
            !d_settings.is_stored || !d_needs_input || channels_end_within(*this, 1);
        required[0] = holds_samples && must_poll ? 0 : 1;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& inputs,
                gr_vector_void_star& outputs) override
    {
        adopt_shape();
        d_now->placer.wake();
        auto* p = static_cast<gr_complex*>(outputs[0]);
        auto* q = static_cast<gr_complex*>(outputs[1]);
        const size_t room = noutput_items, available = ninput_items[0];
        if (available == 0 && d_needs_input)
            wait_for_host();

        const int64_t first = d_now->sent;
        size_t made = key(p, q, room), used = 0;
        while (d_needs_input && used < available) {
            const size_t count = std::min(available - used, stretch);
            take(static_cast<const gr_complex*>(inputs[0]), used, count);
            used += count;
            made += key(p + made, q + made, room - made);
        }
        consume_each(used);
        for (int port = 0; port < 2; port++)
            d_now->tags[port].release(
                *this, port, first, d_now->sent, nitems_written(port));
        const bool is_done = made == 0 && has_no_more_rounds();
        const auto record = d_now->placer.record();
        const std::lock_guard lock(d_mutex);
        d_record = record;
        return is_done ? WORK_DONE : static_cast<int>(made);
    }

private:
    void take_pdu(const pmt::pmt_t& pdu)
    {
        const auto body = pmt::is_pair(pdu) ? pmt::cdr(pdu) : pdu;
        if (d_now->placer.waiting() >= most_waiting) {
            d_dropped++;
        } else if (pmt::is_u8vector(body)) {
            d_now->placer.add({ pmt::u8vector_elements(body), false });
        } else if (pmt::is_symbol(body)) {
            const auto text = pmt::symbol_to_string(body);
            d_now->placer.add({ { text.begin(), text.end() } });
        } else {
            d_logger->warn(
                "the transmitter takes PDUs of bytes, or text; ignored another message");
        }
    }

    int64_t lookahead() const
    {
        return std::min<double>(d_now->placer.lookahead(),
                                most_held / d_settings.samples_per_symbol);
    }

    // A symbol is judged once three more have come.
    void note_delay() { d_delay = (lookahead() + 4) * d_settings.samples_per_symbol; }

    void adopt_shape()
    {
        const std::lock_guard lock(d_mutex);
        if (const auto shape = std::exchange(d_new_shape, std::nullopt)) {
            d_now->placer.set_shape(*shape);
            note_delay();
        }
    }

    void hold(const gr::tag_t& tag, int64_t place)
    {
        for (auto& tags : d_now->tags)
            tags.hold(tag, place);
    }

    void take(const gr_complex* input, size_t first, size_t count)
    {
        auto& now = *d_now;
        const int64_t start = now.host.end();
        now.host.append(input + first, count);
        now.last_heard = clock::now();

        int64_t metered = start;
        const auto meter_until = [&](int64_t end) {
            now.meter.push(now.host.at(metered), end - metered);
            metered = end;
        };
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, first, first + count);
        for (const auto& tag : tags) {
            const int64_t place = start + (tag.offset - nitems_read(0) - first);
            hold(tag, place);
            if (pmt::eqv(tag.key, d_burst_end)) {
                meter_until(place + 1);
                now.meter.end_burst();
                now.flushed = metered;
            }
        }
        meter_until(now.host.end());
    }

    // The first pause is taken for a burst's end, and later ones if silence followed the
    // last.
    void wait_for_host()
    {
        auto& now = *d_now;
        const bool has_ended = channels_end_within(*this, 1);
        const std::chrono::duration<double> waited = clock::now() - now.last_heard;
        if (!has_ended && (d_settings.is_stored || waited.count() < pause))
            return std::this_thread::sleep_for(std::chrono::milliseconds(1));
        if (has_ended || d_settings.airs_pauses || now.pauses_end_bursts)
            now.meter.end_burst();
        if (!has_ended && d_settings.airs_pauses)
            hold(tag_of(d_burst_end, pmt::PMT_T), now.host.end() - 1);
        now.flushed = now.host.end();
        now.symbol_after_pause = now.flushed / d_settings.samples_per_symbol + 2;
    }

    bool begin_symbol(int64_t lookahead)
    {
        auto& now = *d_now;
        const auto gap = now.meter.next_gap(now.symbol);
        const int64_t to_gap =
            gap ? std::max<int64_t>(gap->first - now.symbol, 0) : lookahead;
        const bool ends_soon = to_gap < lookahead;
        const int64_t judged = std::max<int64_t>(now.meter.judged() - now.symbol, 0);
        if (!ends_soon && judged < lookahead && now.sent >= now.flushed)
            return false;
        if (now.symbol == now.symbol_after_pause)
            now.pauses_end_bursts = to_gap == 0;
        const int64_t symbols_on = ends_soon ? to_gap : std::min(judged, lookahead);
        now.modulator.begin_symbol(
            now.placer.next({ symbols_on, ends_soon, ends_soon && gap->follows_noise }));
        now.symbol++;
        return true;
    }

    bool has_no_more_rounds()
    {
        auto& now = *d_now;
        if (d_settings.round == 0 || now.sent == 0 || now.sent % d_settings.round)
            return false;
        const uint64_t frames = now.placer.record().frames;
        if (std::exchange(now.frames, frames) != frames)
            now.sent_at_last_frame = now.sent;
        const double patience = 2 * (d_settings.round + d_delay) +
                                d_settings.gap * d_settings.samples_per_symbol;
        return now.placer.is_done() || now.sent - now.sent_at_last_frame > patience;
    }

    size_t key(gr_complex* p, gr_complex* q, size_t room)
    {
        auto& now = *d_now;
        const int64_t round = d_settings.round, ahead = lookahead();
        size_t made = 0;
        d_needs_input = false;
        while (made < room && !has_no_more_rounds()) {
            d_needs_input = now.sent == now.host.end() ||
                            (now.modulator.remaining() == 0 && !begin_symbol(ahead));
            if (d_needs_input)
                break;
            size_t count = std::min<size_t>({ now.modulator.remaining(),
                                              room - made,
                                              size_t(now.host.end() - now.sent) });
            if (round > 0)
                count = std::min<size_t>(count, round - now.sent % round);
            now.modulator.turn(now.host.at(now.sent), count, p + made, q + made);
            made += count;
            now.sent += count;
        }
        now.host.forget_before(now.sent);
        return made;
    }

    keyer_settings d_settings;
    std::unique_ptr<keyer_state> d_now;
    const pmt::pmt_t d_burst_end = pmt::mp("tx_eob");
    bool d_needs_input = true;

    mutable std::mutex d_mutex; // for the two that follow, and the settings' shape
    std::optional<frame::header> d_new_shape;
    kernel::keying_record d_record;
    std::atomic<int64_t> d_delay = 0;
    std::atomic<uint64_t> d_dropped = 0;
};

} // namespace

host_keyer::sptr host_keyer::make(const keyer_settings& settings)
{
    return gnuradio::make_block_sptr<host_keyer_impl>(settings);
}

} // namespace gr::polmod
