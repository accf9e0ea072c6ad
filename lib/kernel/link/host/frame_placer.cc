// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_placer.h"

#include "kernel/support/require.h"

#include <algorithm>
#include <cmath>
#include <gnuradio/polmod/frame_decisions.h>
#include <utility>

namespace gr::polmod::kernel {

namespace {

// A burst's first symbol may be only partly on, and a transmitter ramps up.
constexpr int lead_symbols = 2;

// So many wrong symbols pass for the right ones once in 2^32 at most.
constexpr int least_lookahead = 40;

constexpr size_t bursts_remembered = 4, most_unproven = 4096;

int symbols_to_spoil(const frame::header& header)
{
    if (!header.is_coded())
        return least_lookahead;
    const int symbols = header.payload_symbols();
    const double rate =
        8.0 * (header.length + frame::crc_bytes) / (symbols * header.symbol_bits());
    const auto capacity = [](double p) {
        return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p);
    };
    double share = 0.02;
    while (capacity(share / 2) > rate)
        share += 0.02;
    return least_lookahead + static_cast<int>(share * symbols);
}

std::vector<frame::state> states_of(const frame::header& header, const uint8_t* data)
{
    if (header.is_coded())
        return frame::coded_frame(header, data);
    std::vector<frame::state> states;
    states.reserve(frame::opening_symbols + header.payload_symbols() + 1);
    for (const float tilt : header.opening())
        states.push_back({ tilt, 0 });
    const auto alphabet = frame::alphabet(header.levels, false);
    for (const int label : frame::write_payload(header, data))
        states.push_back(alphabet[label]);
    states.push_back({ 0, 0 });
    return states;
}

} // namespace

frame_placer::frame_placer(keying settings) : d_settings(std::move(settings))
{
    require_within("gap", d_settings.gap, 0, 1 << 24);
    set_shape(d_settings.shape);
}

void frame_placer::set_shape(const frame::header& shape)
{
    const int longest =
        shape.is_coded() ? frame::longest_coded_payload : frame::longest_payload;
    const int bytes = require_within("frame_bytes", d_settings.frame_bytes, 1, longest);
    d_settings.shape = shape;
    d_lookahead = d_settings.is_stored ? lead_symbols + need_of(bytes, false) : 0;
    // A short frame has a stronger code.
    for (int length = bytes; length > 0; length = length * 3 / 4)
        d_lookahead = std::max(d_lookahead, symbols_to_spoil(header_of(length, false)));
}

frame::header frame_placer::header_of(size_t bytes, bool is_file) const
{
    const auto& shape = d_settings.shape;
    const auto plain = frame::header::make(
        shape.levels, bytes, d_record.frames & 0xffff, shape.transition);
    return shape.is_coded() ? plain.coded(shape.code, shape.sphere, 0, is_file) : plain;
}

int frame_placer::need_of(size_t bytes, bool is_file) const
{
    const auto header = header_of(bytes, is_file);
    const int opening =
        header.is_coded() ? frame::coded_opening_symbols : frame::opening_symbols;
    return d_settings.marks * frame::mark_symbols + opening + header.payload_symbols() +
           1;
}

void frame_placer::add(payload more)
{
    const size_t size = d_settings.frame_bytes;
    for (size_t first = 0; first == 0 || first < more.data.size(); first += size) {
        const auto from = more.data.begin() + first;
        d_queue.push_back({ { from, from + std::min(size, more.data.size() - first) },
                            more.may_split,
                            more.is_file });
    }
}

bool frame_placer::has_payload()
{
    if (d_queue.size() < 2 && d_settings.supply && d_may_ask && !d_has_ended) {
        auto more = d_settings.supply(!std::exchange(d_has_asked, true));
        d_has_ended = !more;
        d_may_ask = more && !more->empty();
        for (auto& next : more.value_or(std::vector<payload>()))
            add(std::move(next));
    }
    return !d_queue.empty();
}

bool frame_placer::is_done() { return !d_sending && !has_payload() && d_has_ended; }

keying_record frame_placer::record() const
{
    auto record = d_record;
    record.bytes_waiting = d_sending ? d_sending->data.size() : 0;
    for (const auto& next : d_queue)
        record.bytes_waiting += next.data.size();
    if (record.bursts_without_room > 0 && !d_queue.empty()) {
        const auto& [data, may_split, is_file] = d_queue.front();
        record.whole_need = lead_symbols + need_of(data.size(), is_file);
        record.least_need =
            may_split ? lead_symbols + need_of(1, false) : record.whole_need;
    }
    return record;
}

frame::state frame_placer::decide(const outlook& host)
{
    if (d_sending && host.ends_there &&
        host.symbols_on < int64_t(d_states.size() - d_next))
        cut_frame();
    if (host.ends_there && host.symbols_on == 0) {
        end_burst(host.was_noise);
        return { 0, 0 };
    }
    if (d_next == d_states.size() && d_age >= d_earliest && host.symbols_on > 0 &&
        has_payload())
        try_frame(host);
    d_age++;
    if (d_next == d_states.size())
        return { 0, 0 };
    if (d_sending && d_next + 1 == d_states.size()) {
        d_record.frames++;
        d_record.bursts_without_room = d_record.longest_burst = 0;
        d_burst_has_frame = true;
        d_earliest = d_age + d_settings.gap;
        auto sent = *std::exchange(d_sending, std::nullopt);
        if (d_unproven && d_unproven->size() < most_unproven)
            d_unproven->push_back(std::move(sent));
        else
            d_unproven.reset();
    }
    return d_states[d_next++];
}

// Every label is as likely as any other, so to hold one gets half of the bits wrong. The
// pilots stay, or a receiver would see by them which symbols not to trust.
void frame_placer::cut_frame()
{
    static_assert(frame::mark_symbols % frame::pilot_spacing == 0 &&
                  frame::coded_opening_symbols % frame::pilot_spacing == 0);
    const auto& shape = d_settings.shape;
    const frame::state held = frame::alphabet(shape.levels, shape.sphere)[0];
    for (size_t k = d_next; k < d_states.size(); k++)
        if (!shape.is_coded() || k % frame::pilot_spacing)
            d_states[k] = held;
    d_queue.push_front(*std::exchange(d_sending, std::nullopt));
    d_record.frames_cut++;
}

void frame_placer::end_burst(bool was_noise)
{
    d_next = d_states.size();
    d_earliest = lead_symbols;
    const int64_t length = std::exchange(d_age, 0);
    const bool had_frame = std::exchange(d_burst_has_frame, false);
    if (length == 0)
        return;
    if (was_noise)
        return forget_noise();
    if (!had_frame && has_payload()) {
        d_record.bursts_without_room++;
        d_record.longest_burst = std::max(d_record.longest_burst, length);
    }
    d_bursts.push_back(length);
    if (d_bursts.size() > bursts_remembered)
        d_bursts.pop_front();
    if (d_unproven && !d_unproven->empty())
        d_unproven.reset();
}

// Until its first burst, a host's noise cannot be told from a weak host.
void frame_placer::forget_noise()
{
    const auto lost =
        std::exchange(d_unproven, std::nullopt).value_or(std::vector<payload>());
    d_queue.insert(d_queue.begin(), lost.begin(), lost.end());
    d_record.frames -= lost.size();
    d_record.frames_cut += lost.size();
    d_bursts.clear();
}

//! The symbols that this burst has left, or probably has. A short burst is one that could
//! never hold what is needed.
int64_t frame_placer::room_for(int need, const outlook& host, bool& is_short) const
{
    const int64_t seen = d_age + host.symbols_on;
    const int64_t longest =
        d_bursts.empty() ? 0 : *std::max_element(d_bursts.begin(), d_bursts.end());
    is_short = (host.ends_there ? seen : longest) < lead_symbols + need;
    if (host.ends_there)
        return host.symbols_on;
    if (host.symbols_on >= need || seen > longest + lead_symbols ||
        (!is_short && d_bursts.size() < bursts_remembered))
        return need;
    if (!is_short)
        return longest - d_age;
    // The shortest recent burst that would be of use, less what its ends may waver by.
    const int64_t useful = d_age + need_of(1, false) + lead_symbols;
    int64_t usual = longest;
    for (const int64_t length : d_bursts)
        usual = length >= useful ? std::min(usual, length) : usual;
    return usual - d_age - lead_symbols;
}

// What a small frame leaves over would otherwise take a burst of its own.
void frame_placer::top_up()
{
    auto first = std::move(d_queue.front());
    d_queue.pop_front();
    while (first.data.size() < size_t(d_settings.frame_bytes) && has_payload() &&
           d_queue.front().may_split) {
        auto& next = d_queue.front().data;
        const auto end =
            next.begin() +
            std::min(next.size(), d_settings.frame_bytes - first.data.size());
        first.data.insert(first.data.end(), next.begin(), end);
        next.erase(next.begin(), end);
        if (next.empty())
            d_queue.pop_front();
    }
    d_queue.push_front(std::move(first));
}

void frame_placer::try_frame(const outlook& host)
{
    const bool may_split = d_queue.front().may_split, is_file = d_queue.front().is_file;
    const int need = need_of(d_queue.front().data.size(), is_file);
    bool is_short;
    const int64_t room = room_for(need, host, is_short);
    if (room >= need)
        return begin_frame(d_queue.front().data.size());

    if (is_short && may_split && room >= need_of(1, false)) {
        size_t fits = 1, too_many = d_queue.front().data.size();
        while (too_many - fits > 1) {
            const size_t middle = (fits + too_many) / 2;
            (need_of(middle, false) <= room ? fits : too_many) = middle;
        }
        top_up();
        return begin_frame(fits);
    }
    d_earliest = d_age + std::max<int64_t>(room, 1);
}

void frame_placer::begin_frame(size_t bytes)
{
    auto& rest = d_queue.front();
    d_sending = rest;
    d_sending->data.resize(bytes);
    rest.data.erase(rest.data.begin(), rest.data.begin() + bytes);
    if (rest.data.empty())
        d_queue.pop_front();

    d_states = states_of(header_of(bytes, d_sending->is_file), d_sending->data.data());
    d_states.insert(
        d_states.begin(), d_settings.marks * frame::mark_symbols, frame::mark_state);
    d_next = 0;
}

} // namespace gr::polmod::kernel
