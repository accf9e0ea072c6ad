// SPDX-License-Identifier: GPL-3.0-or-later
#include "host_recovery.h"

#include "kernel/core/correction.h"
#include "kernel/core/ellipse.h"
#include "kernel/link/coding/coded_layout.h"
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
}

void host_recovery::push(const sample* ch1, const sample* ch2, size_t count)
{
    d_input[0].append(ch1, count);
    d_input[1].append(ch2, count);
}

// The pilots at 0 and 90 give the two fields, and those at +-45 their relative size. The
// first stays a unit vector, which gives the host the same level as between frames.
host_recovery::channel host_recovery::channel_of(const frame_tracker& frame)
{
    const jones p = jones_of(frame.ratios[0]), q = jones_of(frame.ratios[3]);
    const auto q_over_p = [&](sample ratio) {
        return wedge(p, jones_of(ratio)) / wedge(jones_of(ratio), q);
    };
    const sample balance = (q_over_p(frame.ratios[1]) - q_over_p(frame.ratios[2])) / 2.0f;
    const auto& view = frame.opening.view;
    const double cell = view.cells->samples_per_cell();
    const double turn = frame.opening.header.transition * view.period() * cell;
    if (!(std::abs(balance * wedge(p, q)) > 1e-5f * (1 + std::norm(balance))))
        return { { { 1, 0 }, { 0, 1 } }, turn, cell };
    return { { p, balance * q }, turn, cell };
}

// A frame is entered half a symbol early, at the tilt 0 on which the last one ended.
void host_recovery::begin_frame(double start, const channel& first)
{
    const double lead = start - d_samples_per_symbol / 2;
    while (!d_symbols.empty() && d_symbols.back().start >= lead)
        d_symbols.pop_back();
    if (!d_symbols.empty())
        d_symbols.back().end = std::min(d_symbols.back().end, lead);
    d_symbols.push_back({ start - d_samples_per_symbol, start, {}, {}, {}, first });
}

void host_recovery::add(double end, frame::state state)
{
    auto& last = d_symbols.back();
    last.after = state;
    d_symbols.push_back({ last.end, end, last.held, state, {}, std::nullopt });
}

void host_recovery::follow(const coded_reader::reading& reading, double cell)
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
    begin_frame(pass.runs[0].start * cell, { matrix_of(pass.runs[0]), turn, cell });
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

void host_recovery::follow(const frame_tracker& frame, bool is_new)
{
    const auto& opening = frame.opening;
    const double cell = opening.view.cells->samples_per_cell();
    if (is_new) {
        const double start = opening.start * cell;
        d_newest = channel_of(frame);
        begin_frame(start, d_newest);
        d_followed = 0;
        d_is_closed = false;
        int count = 0;
        for (const float tilt : opening.header.opening())
            add(start + ++count * d_samples_per_symbol, { tilt, 0 });
    }

    const size_t count = frame.ends.size() - d_followed;
    const auto &p = d_newest.matrix.along_p, &q = d_newest.matrix.along_q;
    std::vector<sample> wave(count);
    std::vector<float> tilts(count);
    correction({ p[0], q[0], p[1], q[1] })
        .apply(frame.ratios.data() + 4 + d_followed, count, wave.data());
    tilt_degrees(wave.data(), count, tilts.data());
    const int levels = opening.header.levels;
    for (const float tilt : tilts) {
        const float level = std::isnan(tilt) ? 0 : std::round(tilt * levels / 180);
        const float wrapped = 2 * level >= levels   ? level - levels
                              : 2 * level < -levels ? level + levels
                                                    : level;
        add(frame.ends[d_followed++] * cell, { wrapped * 180 / levels, 0 });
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
