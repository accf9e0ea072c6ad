// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tags.h"
#include "kernel/core/correction.h"
#include "kernel/core/ellipse.h"
#include "support/block_support.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/polmod/frame_assembler.h>
#include <gnuradio/polmod/frame_decisions.h>
#include <utility>

namespace gr::polmod {

namespace {

bool has_listener(gr::block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

std::optional<kernel::correction::matrix_type> matrix_in(const pmt::pmt_t& calibration)
{
    const auto matrix = dictionary_entry(calibration, frame_keys().matrix);
    if (!matrix || !pmt::is_c64vector(*matrix) || pmt::length(*matrix) != 4)
        return std::nullopt;
    kernel::correction::matrix_type entries;
    for (size_t k = 0; k < entries.size(); k++)
        entries[k] = pmt::c64vector_ref(*matrix, k);
    return entries;
}

} // namespace

std::optional<std::array<gr_complex, 4>> checked_frame::channel() const
{
    const auto matrix = matrix_in(calibration);
    if (!matrix)
        return std::nullopt;
    std::array<gr_complex, 4> entries;
    for (size_t k = 0; k < entries.size(); k++)
        entries[k] = (*matrix)[k] / std::sqrt(k < 2 ? 1 : noise_ratio);
    return entries;
}

frame_assembler::frame_assembler(double sync_rate, double input_samples)
    : d_sync_rate(sync_rate),
      d_input_samples(input_samples)
{
}

double frame_assembler::snr_db(const checked_frame& frame) const
{
    const double samples =
        frame.samples_per_symbol > 0 ? frame.samples_per_symbol : d_input_samples;
    return 10 * std::log10(frame.es_over_n0 / (2 * samples));
}

std::vector<checked_frame> frame_assembler::take(gr::block& block, items next)
{
    const uint64_t first = block.nitems_read(0), end = first + next.count;
    // An unlock() has dropped the rest of the open frame, and set the count to 0.
    if (std::exchange(d_next_item, end) != first)
        d_frame.reset();
    const auto tags_of = [&](unsigned port, const pmt::pmt_t& key) {
        std::vector<gr::tag_t> found;
        block.detail()->get_tags_in_range(
            found, port, first, end, key, block.unique_id());
        return found;
    };
    const auto calibrations = tags_of(1, frame_keys().calibration);
    auto calibration = calibrations.begin();

    std::vector<checked_frame> whole;
    const auto read_until = [&](uint64_t offset) {
        if (!d_frame)
            return;
        for (;
             calibration != calibrations.end() && calibration->offset <= d_payload_start;
             ++calibration)
            if (calibration->offset == d_payload_start)
                d_frame->calibration = calibration->value;
        gather(next, first);
        if (d_payload_end > offset)
            return;
        check(next.strengths != nullptr);
        publish(block);
        whole.push_back(*std::exchange(d_frame, std::nullopt));
    };
    for (const auto& tag : tags_of(0, frame_keys().frame)) {
        read_until(tag.offset);
        open(tag, next.strengths != nullptr);
    }
    read_until(end);
    return whole;
}

void frame_assembler::open(const gr::tag_t& tag, bool with_soft_bits)
{
    const auto& keys = frame_keys();
    const frame_notes notes(tag.value);
    d_frame.emplace();
    d_frame->header = notes.header();
    d_frame->sample = notes.number(keys.sample);
    d_frame->es_over_n0 = notes.number(keys.es_over_n0);
    d_frame->noise_ratio = notes.number(keys.noise_ratio);
    d_frame->looks = notes.number(keys.looks);
    if (const auto* samples = notes.find(keys.samples_per_symbol))
        d_frame->samples_per_symbol = pmt::to_double(*samples);
    if (d_frame->header.is_coded()) {
        d_frame->is_good = notes.number(keys.crc_ok);
        d_frame->data = pmt::u8vector_elements(notes[keys.data]);
        if (with_soft_bits)
            d_frame->soft = pmt::f32vector_elements(notes[keys.soft]);
    }
    d_payload_start = tag.offset + frame::pilot_tilts.size();
    const auto* ratios = d_frame->header.is_coded() ? notes.find(keys.ratios) : nullptr;
    d_tagged_ratios = ratios ? *ratios : nullptr;
    d_payload_end = ratios ? tag.offset + shortened_items
                           : d_payload_start + d_frame->header.payload_symbols();
    d_ratios.clear();
    d_strengths.clear();
}

void frame_assembler::gather(items next, uint64_t first)
{
    const auto place = [&](uint64_t offset) {
        return std::clamp(offset, first, first + next.count) - first;
    };
    const auto append = [&](auto& held, const auto* from) {
        held.insert(
            held.end(), from + place(d_payload_start), from + place(d_payload_end));
    };
    append(d_frame->symbols, next.symbols);
    append(d_frame->tilts, next.tilts);
    append(d_ratios, next.ratios);
    if (next.strengths)
        append(d_strengths, next.strengths);
}

// The tilts only show how well the frame was received.
void frame_assembler::read_tagged_ratios()
{
    const auto measured =
        pmt::c32vector_elements(std::exchange(d_tagged_ratios, nullptr));
    d_ratios = measured;
    if (const auto matrix = matrix_in(d_frame->calibration))
        kernel::correction(*matrix).apply(
            measured.data(), measured.size(), d_ratios.data());
    d_frame->symbols.clear();
    d_frame->tilts.resize(d_ratios.size());
    kernel::tilt_degrees(d_ratios.data(), d_ratios.size(), d_frame->tilts.data());
}

void frame_assembler::check(bool with_soft_bits)
{
    auto& now = *d_frame;
    const auto& header = now.header;
    if (d_tagged_ratios)
        read_tagged_ratios();
    if (header.is_coded()) // frame_sync has decoded it
        return;

    now.is_good = frame::read_payload(header, now.symbols.data(), now.data);
    const bool gives_soft_bits =
        with_soft_bits && 1 << header.symbol_bits() == header.levels;
    if (gives_soft_bits)
        now.soft.emplace(8 * header.length);
    const auto channel = now.is_good && !gives_soft_bits ? std::nullopt : now.channel();
    if (!channel)
        return;

    frame::corrected_payload payload{ header.levels, d_ratios.size(), d_ratios.data(),
                                      nullptr,       *channel,        now.es_over_n0,
                                      now.looks };
    if (!now.is_good) {
        auto followed = frame::follow_drift(payload);
        if (std::vector<uint8_t> data;
            frame::read_payload(header, followed.data(), data)) {
            now.is_good = true;
            now.data = std::move(data);
            now.symbols = std::move(followed);
        }
    }
    if (gives_soft_bits) {
        payload.strengths = d_strengths.data();
        now.soft = frame::descrambled(header, frame::soft_bits(payload));
    }
}

void frame_assembler::publish(gr::block& block) const
{
    const auto& keys = frame_keys();
    const auto& now = *d_frame;
    const bool sends_data = now.is_good && has_listener(block, keys.pdus);
    const bool sends_soft_bits = now.soft && has_listener(block, keys.soft);
    if (!sends_data && !sends_soft_bits)
        return;

    auto notes =
        dictionary_of({ { keys.sequence, pmt::from_long(now.header.sequence) },
                        { keys.levels, pmt::from_long(now.header.levels) },
                        { keys.time_s, pmt::from_double(now.sample / d_sync_rate) },
                        { keys.snr_db, pmt::from_double(snr_db(now)) } });
    if (now.header.is_file)
        notes = pmt::dict_add(notes, keys.is_file, pmt::PMT_T);
    if (sends_data)
        block.message_port_pub(
            keys.pdus,
            pmt::cons(notes, pmt::init_u8vector(now.data.size(), now.data.data())));
    if (sends_soft_bits)
        block.message_port_pub(
            keys.soft,
            pmt::cons(pmt::dict_add(notes, keys.crc_ok, pmt::from_bool(now.is_good)),
                      pmt::init_f32vector(now.soft->size(), now.soft->data())));
}

} // namespace gr::polmod
