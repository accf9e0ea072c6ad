// SPDX-License-Identifier: GPL-3.0-or-later
#include "host_recovery.h"

#include "kernel/link/coding/coded_layout.h"
#include "kernel/link/frames/pilot_channel.h"
#include "modulator.h"

#include <utility>

namespace gr::polmod::kernel {

namespace {

//! Weights that give a wave along `field` unit gain.
jones matched(const jones& field) { return 1.0f / inner(field, field) * field; }

//! The least-squares weights for a sample that has the field a or, by `chance`, b.
jones hedged(const jones& a, const jones& b, float chance)
{
    constexpr float noise = 0.02f;
    const float aa = inner(a, a).real() + noise / (1 - chance);
    const float bb = inner(b, b).real() + noise / chance;
    const sample ab = inner(a, b);
    const float determinant = aa * bb - std::norm(ab);
    return ((bb - ab) / determinant) * a + ((aa - std::conj(ab)) / determinant) * b;
}

} // namespace

host_recovery::host_recovery(double samples_per_symbol)
    : d_samples_per_symbol(samples_per_symbol),
      d_blind(static_cast<int64_t>(16 * samples_per_symbol))
{
    d_blind.rides_gaps = true;
}

void host_recovery::push(const sample* ch1, const sample* ch2, size_t count)
{
    d_input[0].append(ch1, count);
    d_input[1].append(ch2, count);
}

jones host_recovery::channel::field(frame::state state) const
{
    if (!spared_hand)
        return matrix * field_of(state);
    const sample quarter(0, spared_hand / 2.0f);
    const sparing parts{ matrix * jones{ 0.5f, -quarter },
                         matrix * jones{ 0.5f, quarter } };
    return parts.field({ spared_hand * state.tilt, state.ellipticity });
}

// A frame is entered early, at the tilt 0 on which the last one ended or the host idles.
void host_recovery::begin_frame(double start, const channel& first)
{
    const int marks = first.spared_hand ? frame::mark_symbols : 0;
    start -= marks * d_samples_per_symbol;
    const double entry = start - d_samples_per_symbol / 2;
    while (!d_symbols.empty() && d_symbols.back().start >= entry)
        d_symbols.pop_back();
    double from = start - (marks ? lead - marks - 2 : 1) * d_samples_per_symbol;
    if (!d_symbols.empty()) {
        d_symbols.back().end = std::min(d_symbols.back().end, entry);
        from =
            std::max(from, std::min(d_symbols.back().end, start - d_samples_per_symbol));
    }
    d_symbols.push_back({ from, start, {}, {}, {}, first });
    for (int k = 1; k <= marks; k++)
        add(start + k * d_samples_per_symbol, frame::mark_state);
}

void host_recovery::add(double end, frame::state state)
{
    auto& last = d_symbols.back();
    last.after = state;
    d_symbols.push_back({ last.end, end, last.held, state, {}, std::nullopt });
}

void host_recovery::follow(const coded_reader::reading& reading,
                           double cell,
                           int spared_hand)
{
    const auto& [frame, pass] = reading;
    if (pass.runs.empty())
        return;
    const auto& decoded = frame.decoded;
    const auto states =
        states_of(frame.header,
                  decoded.is_good ? payload_code(frame.header).encode(decoded.data.data())
                                  : pass.labels);
    const jones& p = pass.runs[0].channel.along_p;
    const float scale = 1 / std::sqrt(inner(p, p).real());
    const auto matrix_of = [&](const demodulated_frame::run& run) {
        return channel_matrix{ scale * run.channel.along_p, scale * run.channel.along_q };
    };
    const double turn = frame.header.transition * d_samples_per_symbol;
    begin_frame(pass.runs[0].start * cell,
                { matrix_of(pass.runs[0]), turn, cell, spared_hand });
    const size_t count = std::min(states.size() - 1, pass.runs.size() * run_symbols);
    for (size_t k = 0; k < count; k++) {
        const auto& run = pass.runs[k / run_symbols];
        const float hand = pass.is_mirrored ? -1 : 1;
        add((run.start + (k % run_symbols + 1) * run.stride) * cell,
            { states[k].tilt, hand * states[k].ellipticity });
        if (k % run_symbols == 0)
            d_symbols.back().moves_to = matrix_of(run);
    }
    add(d_symbols.back().end + d_samples_per_symbol / 2, {});
}

void host_recovery::open(const frame_tracker& frame, int spared_hand)
{
    const auto& opening = frame.opening;
    const double cell = opening.view.cells->samples_per_cell();
    const double start = opening.start * cell;
    const double turn = opening.header.transition * d_samples_per_symbol;
    d_newest = { channel_of_pilots(frame.ratios.data()), turn, cell, spared_hand };
    begin_frame(start, d_newest);
    d_followed = 0;
    d_is_closed = false;
    int count = 0;
    for (const float tilt : opening.header.opening())
        add(start + ++count * d_samples_per_symbol, { tilt, 0 });
}

void host_recovery::follow(const frame_tracker& frame)
{
    const double cell = frame.opening.view.cells->samples_per_cell();
    const int levels = frame.opening.header.levels;
    const sample* gained = frame.ratios.data() + frame::pilot_tilts.size() + d_followed;
    const size_t count = frame.ends.size() - d_followed;
    for (const int level : nearest_levels(d_newest.matrix, gained, count, levels)) {
        const int wrapped = 2 * level < levels ? level : level - levels;
        add(frame.ends[d_followed++] * cell, { wrapped * 180.0f / levels, 0 });
    }
    if (frame.complete() && !std::exchange(d_is_closed, true))
        add(d_symbols.back().end + d_samples_per_symbol / 2, {});
}

// A frame's channel has an arbitrary phase. Take the one that continues the host's.
void host_recovery::enter(const channel& next)
{
    d_phase = d_blind.state() ? turn_towards(*d_blind.state(), next.matrix.along_p) : 1;
    d_current = next;
    move_to(next.matrix);
}

void host_recovery::move_to(const channel_matrix& matrix)
{
    d_current.matrix = { d_phase * matrix.along_p, d_phase * matrix.along_q };
    const jones& p = d_current.matrix.along_p;
    d_blind.restart(1 / std::sqrt(inner(p, p).real()) * p);
}

jones host_recovery::weights_near_edge(frame::state from,
                                       frame::state to,
                                       double since_edge) const
{
    const double width = std::max(d_current.turn, d_current.blur);
    const double progress = std::clamp(0.5 + since_edge / width, 1e-4, 1 - 1e-4);
    if (d_current.turn > d_current.blur)
        return matched(d_current.field(state_in_turn(from, to, progress)));
    return hedged(d_current.field(from), d_current.field(to), progress);
}

void host_recovery::steer(const symbol& current, int64_t stop)
{
    const double reach = std::max(d_current.turn, d_current.blur) / 2;
    // The half symbols at the two ends of a frame have an edge on one side only.
    const bool is_whole = current.end - current.start > 0.75 * d_samples_per_symbol;
    const double settled = current.opens ? current.start : current.start + reach;
    const double leaving = is_whole ? current.end - reach : current.end;
    const jones held = matched(d_current.field(current.held));

    for (int64_t n = output.end(); n < stop; n = output.end()) {
        const double time = n + 0.5;
        jones weights = held;
        int64_t count = 1;
        if (time < settled)
            weights =
                weights_near_edge(current.before, current.held, time - current.start);
        else if (time > leaving)
            weights = weights_near_edge(current.held, current.after, time - current.end);
        else
            count = std::min<int64_t>(stop, std::floor(leaving + 0.5)) - n;
        combine(weights, d_input[0].at(n), d_input[1].at(n), count, output.extend(count));
    }
}

void host_recovery::release(double limit)
{
    const auto stop = static_cast<int64_t>(std::min<double>(limit, d_input[0].end()));
    while (output.end() < stop) {
        const int64_t n = output.end();
        const int64_t steered =
            d_symbols.empty() ? stop : std::llround(d_symbols.front().start);
        if (n < steered) {
            const size_t count = std::min(steered, stop) - n;
            d_blind.process(
                d_input[0].at(n), d_input[1].at(n), count, output.extend(count));
            continue;
        }
        auto& current = d_symbols.front();
        if (current.opens && !std::exchange(current.entered, true))
            enter(*current.opens);
        if (const auto next = std::exchange(current.moves_to, std::nullopt))
            move_to(*next);
        steer(current, std::min<int64_t>(std::llround(current.end), stop));
        if (output.end() >= std::llround(current.end))
            d_symbols.pop_front();
    }
    for (auto& channel_input : d_input)
        channel_input.forget_before(output.end());
}

} // namespace gr::polmod::kernel
