// SPDX-License-Identifier: GPL-3.0-or-later
#include "host_recovery.h"

#include "kernel/core/correction.h"
#include "kernel/core/ellipse.h"
#include "rotator.h"

#include <gnuradio/math.h>
#include <utility>

namespace gr::polmod::kernel {

namespace {

constexpr float radians_per_degree = GR_M_PI / 180;

jones operator*(sample k, const jones& a) { return { k * a[0], k * a[1] }; }
jones operator+(const jones& a, const jones& b) { return { a[0] + b[0], a[1] + b[1] }; }
sample wedge(const jones& a, const jones& b) { return a[0] * b[1] - a[1] * b[0]; }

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

jones host_recovery::channel::field(float tilt) const
{
    return std::cos(tilt) * along_p + std::sin(tilt) * along_q;
}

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
        return { { 1, 0 }, { 0, 1 }, turn, cell };
    return { p, balance * q, turn, cell };
}

void host_recovery::add(double end, float tilt_deg)
{
    auto& last = d_symbols.back();
    last.after = tilt_deg * radians_per_degree;
    d_symbols.push_back({ last.end, end, last.tilt, last.after, 0, std::nullopt });
}

void host_recovery::follow(const frame_tracker& frame, bool is_new)
{
    const auto& opening = frame.opening;
    const double cell = opening.view.cells->samples_per_cell();
    if (is_new) {
        // The frame is entered half a symbol early, at the tilt 0 on which the last one
        // ended.
        const double start = opening.start * cell,
                     lead = start - d_samples_per_symbol / 2;
        while (!d_symbols.empty() && d_symbols.back().start >= lead)
            d_symbols.pop_back();
        if (!d_symbols.empty())
            d_symbols.back().end = std::min(d_symbols.back().end, lead);
        d_newest = channel_of(frame);
        d_symbols.push_back({ start - d_samples_per_symbol, start, 0, 0, 0, d_newest });
        d_followed = 0;
        d_is_closed = false;
        int count = 0;
        for (const float tilt : opening.header.opening())
            add(start + ++count * d_samples_per_symbol, tilt);
    }

    const size_t count = frame.ends.size() - d_followed;
    const auto &p = d_newest.along_p, &q = d_newest.along_q;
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
        add(frame.ends[d_followed++] * cell, wrapped * 180 / levels);
    }
    if (frame.complete() && !std::exchange(d_is_closed, true))
        add(d_symbols.back().end + d_samples_per_symbol / 2, 0);
}

// A frame's channel has an arbitrary phase. Take the one that continues the host's.
void host_recovery::enter(const channel& next)
{
    const sample turn =
        d_blind.state() ? turn_towards(*d_blind.state(), next.along_p) : 1;
    d_current = next;
    d_current.along_p = turn * next.along_p;
    d_current.along_q = turn * next.along_q;
    d_blind.restart(d_current.along_p);
}

jones host_recovery::weights_near_edge(float from, float to, double since_edge) const
{
    const double width = std::max(d_current.turn, d_current.blur);
    const double progress = std::clamp(0.5 + since_edge / width, 1e-4, 1 - 1e-4);
    if (d_current.turn > d_current.blur)
        return matched(d_current.field(tilt_in_turn(from, to, progress)));
    return hedged(d_current.field(from), d_current.field(to), progress);
}

void host_recovery::steer(const symbol& current, int64_t stop)
{
    const double reach = std::max(d_current.turn, d_current.blur) / 2;
    // The half symbols at the two ends of a frame have an edge on one side only.
    const bool is_whole = current.end - current.start > 0.75 * d_samples_per_symbol;
    const double settled = current.opens ? current.start : current.start + reach;
    const double leaving = is_whole ? current.end - reach : current.end;
    const jones held = matched(d_current.field(current.tilt));

    for (int64_t n = output.end(); n < stop; n = output.end()) {
        const double time = n + 0.5;
        jones weights = held;
        int64_t count = 1;
        if (time < settled)
            weights =
                weights_near_edge(current.before, current.tilt, time - current.start);
        else if (time > leaving)
            weights = weights_near_edge(current.tilt, current.after, time - current.end);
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
        steer(current, std::min<int64_t>(std::llround(current.end), stop));
        if (output.end() >= std::llround(current.end))
            d_symbols.pop_front();
    }
    for (auto& channel_input : d_input)
        channel_input.forget_before(output.end());
}

} // namespace gr::polmod::kernel
