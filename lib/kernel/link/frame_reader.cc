// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_reader.h"

#include "kernel/core/require.h"

namespace gr::polmod::kernel {

namespace {

constexpr size_t cells_per_push = 8192; // what one push makes stays in the cache

// Data hardly ever scores this, so a header that then fails was a real frame's.
constexpr float sure_score = 0.6f;

} // namespace

frame_reader::frame_reader(double samples_per_symbol,
                           bool coherent,
                           double guard,
                           bool with_host)
    : d_cells(require_within("samples_per_symbol", samples_per_symbol, 3.5, 1e7),
              coherent),
      d_guard(require_within("guard", guard, 0.0, 0.9)),
      d_search(guard)
{
    if (with_host)
        host.emplace(samples_per_symbol);
}

size_t frame_reader::push(const sample* ch1, const sample* ch2, size_t count)
{
    const size_t cells = std::min(count / needed(), cells_per_push);
    d_cells.append(ch1, ch2, cells);
    if (host)
        host->push(ch1, ch2, cells * needed());
    read(false);
    return cells * needed();
}

void frame_reader::finish(const sample* ch1, const sample* ch2, size_t count)
{
    if (host)
        host->push(ch1, ch2, count);
    read(true);
}

bool frame_reader::locked() const
{
    const double patience = 2 * frame::opening_symbols * d_cells.cells_per_symbol();
    return d_open || (d_last_end && d_cells.end() - *d_last_end < patience);
}

void frame_reader::read(bool is_last)
{
    const double period = d_cells.cells_per_symbol();
    d_search.advance(d_cells, d_candidates);
    for (; !d_candidates.empty(); d_candidates.pop_front()) {
        // Acting at a time of the stream, not of the call, keeps the cuts from showing.
        const double due =
            d_candidates.front().start + (frame::opening_symbols + 2) * period;
        if (due > d_cells.end() && !is_last)
            break;
        track(std::min<double>(due, d_cells.end()));
        open_frame(d_candidates.front());
    }
    track(d_cells.end() + (is_last ? period / 2 : 0));
    if (is_last)
        close_frame();

    double settled =
        d_candidates.empty() ? d_search.horizon() * period : d_candidates.front().start;
    settled -= 3 * period;
    d_cells.forget_before(settled);
    if (host)
        host->release(is_last ? HUGE_VAL : settled * needed());
}

void frame_reader::track(double time)
{
    if (!d_open)
        return;
    d_open->advance(time);
    if (host)
        host->follow(*d_open, false);
    if (d_open->complete())
        close_frame();
}

void frame_reader::close_frame()
{
    if (!d_open)
        return;
    d_last_end = d_open->time();
    frames.push_back(std::move(*d_open));
    d_open.reset();
}

void frame_reader::open_frame(const preamble_search::candidate& candidate)
{
    const auto opening = read_opening(d_cells, candidate.start, d_guard);
    if (!opening) {
        header_errors += candidate.score > sure_score;
    } else if (opening->header.version != frame::format_version) {
        other_versions++;
    } else {
        close_frame();
        d_open.emplace(*opening, host.has_value());
        if (host)
            host->follow(*d_open, true);
    }
}

} // namespace gr::polmod::kernel
