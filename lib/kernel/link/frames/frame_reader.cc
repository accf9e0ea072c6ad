// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_reader.h"

#include "kernel/link/host/pulse.h"
#include "kernel/link/symbols/timing_filter.h"
#include "kernel/support/require.h"
#include "pilot_channel.h"
#include "preamble_view.h"

#include <utility>

namespace gr::polmod::kernel {

namespace {

constexpr size_t cells_per_step = 8192; // what one step makes stays in the cache

// Data hardly ever scores this, so a header that then fails was a real frame's.
constexpr float sure_score = 0.6f;

// Noise scores this once in 1e12 positions and binary data once in 1e5. A preamble at the
// lowest SNR that the first format can use scores about 0.6.
constexpr float least_uncoded_score = 0.35f;

// At 16 bytes each, and twice over while they are shifted.
constexpr double most_samples_kept = 1 << 24;

// What earlier marks count for, as ln of the odds. A clear mark outweighs them at once.
constexpr double surest_of_sparing = 10;

received_frame finished(frame_tracker&& frame)
{
    const auto& opening = frame.opening;
    return { opening.header,
             opening.start * opening.view.cells->samples_per_cell(),
             opening.es_over_n0,
             opening.view.noise.noise_ratio(),
             opening.view.looks(),
             std::move(frame.ratios),
             std::move(frame.strengths) };
}

} // namespace

frame_reader::frame_reader(double samples_per_symbol,
                           bool coherent,
                           double guard,
                           bool with_host)
    : views_all(with_host),
      d_cells(require_within("samples_per_symbol", samples_per_symbol, 3.5, 1e7),
              coherent),
      d_guard(require_within("guard", guard, 0.0, 0.9)),
      d_search(guard),
      d_keeps_samples(!coherent && 1024 * samples_per_symbol < most_samples_kept),
      d_coded(d_cells, d_samples, guard)
{
    if (with_host)
        host.emplace(samples_per_symbol);
}

size_t frame_reader::push(const sample* ch1, const sample* ch2, size_t count)
{
    const size_t used = count - count % needed(), step = cells_per_step * needed();
    d_pushed = { { ch1, ch2 }, int64_t(d_cells.end() * needed()) };
    for (size_t done = 0; done < used; done += step) {
        const size_t length = std::min(used - done, step);
        d_cells.append(ch1 + done, ch2 + done, length / needed());
        if (host)
            host->push(ch1 + done, ch2 + done, length);
        read(false);
    }
    keep_samples();
    return used;
}

// Most samples are of no use by the end of a push, so they are not copied until then.
void frame_reader::keep_samples()
{
    const int64_t end = d_cells.end() * needed();
    for (int channel = 0; d_keeps_samples && channel < 2; channel++) {
        auto& kept = d_samples[channel];
        kept.forget_before(d_first_wanted);
        kept.skip_to(std::min(d_first_wanted, end));
        if (kept.end() < end)
            kept.append(d_pushed.channels[channel] + (kept.end() - d_pushed.first),
                        end - kept.end());
    }
}

void frame_reader::finish(const sample* ch1, const sample* ch2, size_t count)
{
    if (host)
        host->push(ch1, ch2, count);
    read(true);
}

bool frame_reader::locked() const
{
    const double patience = 2 * frame::coded_opening_symbols * d_cells.cells_per_symbol();
    return d_open || d_awaited || (d_last_end && d_cells.end() - *d_last_end < patience);
}

void frame_reader::read(bool is_last)
{
    const double period = d_cells.cells_per_symbol();
    d_search.advance(d_cells, d_candidates);
    while (!d_candidates.empty() && examine(d_candidates.front(), is_last))
        d_candidates.pop_front();
    track(d_cells.end() + (is_last ? period / 2 : 0));
    if (is_last)
        close_frame(d_cells.end());

    const double searched =
        d_candidates.empty() ? d_search.horizon() * period : d_candidates.front().start;
    const double settled = d_awaited ? d_awaited->start : searched;
    const double reach = (coded_reader::margin + 1) * period;
    d_cells.forget_before(settled - reach);
    const double needs_samples = d_awaited && d_awaited->has_samples ? settled : searched;
    d_first_wanted = (needs_samples - reach) * needed();
    if (host)
        host->release(is_last ? HUGE_VAL
                              : (settled - host_recovery::lead * period) * needed());
}

bool frame_reader::examine(const preamble_search::candidate& candidate, bool is_last)
{
    // Acting at a time of the stream, not of the call, keeps the cuts from showing.
    const auto has_passed = [&](int symbols) {
        const double due = candidate.start + (symbols + 2) * d_cells.cells_per_symbol();
        if (due > d_cells.end() && !is_last)
            return false;
        track(std::min<double>(due, d_cells.end()));
        return true;
    };
    if (!d_awaits_header) {
        if (!has_passed(frame::opening_symbols))
            return false;
        // One coded frame in 50,000 would pass the first format's CRC.
        const float second_half = second_half_score(d_cells, candidate.start, d_guard);
        if (candidate.score > least_uncoded_score && second_half < sure_score &&
            open_first_format(candidate))
            return true;
        d_awaits_header = second_half > preamble_search::least_score;
    }
    if (d_awaits_header && !has_passed(frame::coded_opening_symbols))
        return false;
    if (!std::exchange(d_awaits_header, false) || !open_second_format(candidate))
        header_errors += candidate.score > sure_score;
    return true;
}

void frame_reader::track(double time)
{
    if (d_awaited &&
        time >= d_awaited->end + coded_reader::margin / 2 * d_cells.cells_per_symbol())
        close_frame(d_awaited->end);
    if (!d_open)
        return;
    d_open->advance(time);
    if (host)
        host->follow(*d_open);
    if (d_open->complete())
        close_frame(time);
}

void frame_reader::close_frame(double time)
{
    if (d_open) {
        d_last_end = d_open->time();
        deliver(finished(*std::exchange(d_open, std::nullopt)));
    } else if (d_awaited) {
        const auto [header, start, end, has_samples] =
            *std::exchange(d_awaited, std::nullopt);
        d_last_end = std::min(time, end);
        keep_samples();
        auto reading = d_coded.read(header, start, *d_last_end, has_samples);
        view_preamble(
            header, reading.frame.start / needed(), reading.frame.ratios.data());
        if (host)
            host->follow(reading, needed(), spared_hand());
        deliver(std::move(reading.frame));
    }
}

void frame_reader::view_preamble(const frame::header& header,
                                 double start,
                                 const sample* pilots)
{
    d_usable_es_over_n0 = 0;
    if (d_opened++ % 16 && !views_all)
        return;
    const preamble_view view(d_cells, start, std::max(d_guard, header.transition));
    d_usable_es_over_n0 = view.usable_es_over_n0();
    const auto mark = view.read_mark(channel_of_pilots(pilots));
    d_spared_odds =
        std::clamp(d_spared_odds + mark.evidence, -surest_of_sparing, surest_of_sparing);
    if (header.sphere || header.pulse)
        d_spared_odds = 0;
    if (mark.evidence > 0)
        d_hand = mark.hand;
}

void frame_reader::deliver(received_frame frame)
{
    frame.is_spared = spared_hand() != 0;
    frame.usable_es_over_n0 = d_usable_es_over_n0;
    frames.push_back(std::move(frame));
}

bool frame_reader::open_first_format(const preamble_search::candidate& candidate)
{
    const auto opening = read_opening(d_cells, candidate.start, d_guard);
    if (opening && opening->header.version != frame::format_version) {
        other_versions++;
    } else if (opening) {
        close_frame(opening->start);
        d_open.emplace(*opening, host.has_value());
        view_preamble(opening->header, opening->start, d_open->ratios.data());
        if (host)
            host->open(*d_open, spared_hand());
    }
    return opening.has_value();
}

bool frame_reader::open_second_format(const preamble_search::candidate& candidate)
{
    const coded_opening opening({ d_cells, d_guard, 0 }, candidate.start);
    const auto header = opening.read_header();
    const double period = d_cells.cells_per_symbol();
    if (!header)
        return false;
    if (!header->is_coded()) {
        other_versions++;
    } else if (!d_awaited ||
               opening.start > d_awaited->start + frame::coded_opening_symbols * period) {
        // One that starts sooner is an echo of the same preamble.
        close_frame(opening.start);
        const double symbols = frame::coded_opening_symbols + header->payload_symbols();
        const double cells =
            (symbols * (1 + timing_filter::most_drift) + longest_pulse_reach) * period;
        const bool has_samples = d_keeps_samples && cells * needed() < most_samples_kept;
        d_awaited = { *header, opening.start, opening.start + cells, has_samples };
    }
    return true;
}

} // namespace gr::polmod::kernel
