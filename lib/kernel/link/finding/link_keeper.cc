// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_keeper.h"

#include <utility>

namespace gr::polmod::kernel {

namespace {

constexpr int64_t longest_step = 1 << 15;
constexpr int64_t radio_backlog = 1 << 22; // the samples that may come during a look
constexpr int wary_frames = 16, longest_rest = 256;

} // namespace

link_keeper::link_keeper(const std::optional<link_plan>& plan,
                         link_search search,
                         bool with_host)
    : d_search(std::move(search)),
      d_with_host(with_host),
      d_step(d_search.finder ? std::clamp<int64_t>(d_search.hop / 4, 1, longest_step)
                             : INT64_MAX),
      d_next_look(d_search.hop)
{
    if (plan)
        d_reader = std::make_unique<planned_reader>(*plan, with_host);
    else if (!d_search.finder)
        throw std::invalid_argument("a link needs a plan, or a way to find one");
    if (d_search.finder)
        d_kept_from = 0;
}

size_t link_keeper::room() const
{
    const int64_t backlog = d_search.may_skip ? radio_backlog : 0;
    return is_looking() ? std::max<int64_t>(d_read + backlog - d_received, 0) : SIZE_MAX;
}

link_keeper::tally link_keeper::counts() const
{
    if (!d_reader)
        return d_earlier;
    return { d_earlier.header_errors + d_reader->reader.header_errors,
             d_earlier.other_versions + d_reader->reader.other_versions,
             d_earlier.clicks + d_reader->clicks() };
}

void link_keeper::push(const sample* ch1, const sample* ch2, size_t count)
{
    size_t done = 0;
    while (done < count && !d_kept_from)
        done += read(ch1 + done, ch2 + done, count - done);
    d_received += count;
    if (done == count)
        return;
    for (int channel = 0; channel < 2; channel++) {
        d_samples[channel].skip_to(d_read);
        d_samples[channel].append((channel ? ch2 : ch1) + done, count - done);
    }
    read_kept();
}

//! Reads as far as the next review at most, and returns how far that was.
int64_t link_keeper::read(const sample* ch1, const sample* ch2, int64_t count)
{
    count = std::min(count, d_step - d_read % d_step);
    d_read += count;
    if (d_reader) {
        d_reader->push(ch1, ch2, count);
        sort_frames();
    }
    if (d_read % d_step == 0)
        review();
    take_host(d_search.holds_host && d_kept_from ? *d_kept_from : d_read);
    return count;
}

void link_keeper::read_kept()
{
    while (d_read < d_received && !is_looking())
        read(d_samples[0].at(d_read), d_samples[1].at(d_read), d_received - d_read);
    for (auto& channel : d_samples)
        channel.forget_before(d_kept_from.value_or(d_read));
    if (!d_has_ended || is_looking())
        return;

    if (d_reader && !std::exchange(d_is_finished, true)) {
        d_reader->finish();
        sort_frames();
    }
    if (d_kept_from.value_or(d_read) < d_read && wants_look() &&
        d_next_look < d_read + d_search.hop)
        return begin_look(d_search.window);
    keep_plan();
    take_host(d_read);
}

void link_keeper::finish()
{
    d_has_ended = true;
    read_kept();
}

// A spared host's own lines pass for interference, so its first frame asks for a look.
bool link_keeper::is_doubtful(const received_frame& frame)
{
    if (frame.is_spared && !std::exchange(d_has_asked_of_tones, true))
        return true;
    return !is_intact(frame);
}

void link_keeper::sort_frames()
{
    while (auto frame = d_reader->next_frame()) {
        const double period = d_reader->plan.samples_per_symbol;
        frame->start += d_origin;
        if (!d_search.finder) {
            frames.push_back(std::move(*frame));
            continue;
        }
        if (frame->start < d_last_start + frame::preamble_symbols * period)
            continue; // an earlier plan has read it
        frame->samples_per_symbol = period;
        if (!is_doubtful(*frame)) {
            d_has_good_frame = true;
            d_wary_frames = std::max(d_wary_frames - 1, 0);
        } else if (d_rest > 0) {
            d_rest--;
        } else {
            d_has_doubt = true;
            d_wary_frames = wary_frames;
        }
        const bool can_read_again = d_kept_from && frame->start + period > *d_kept_from;
        if (d_has_doubt && can_read_again)
            d_held.push_back(std::move(*frame));
        else
            deliver(std::move(*frame));
    }
}

void link_keeper::deliver(received_frame frame)
{
    d_last_start = frame.start;
    frames.push_back(std::move(frame));
}

bool link_keeper::wants_look() const
{
    return d_has_doubt || !d_reader || !d_reader->reader.locked();
}

void link_keeper::review()
{
    if (!d_kept_from) {
        if (wants_look()) {
            d_kept_from = d_read;
            d_next_look = d_read + d_search.hop;
        }
        return;
    }
    const int64_t oldest = std::max(*d_kept_from, d_read - 3 * d_search.window / 2);
    take_host(oldest);
    d_kept_from = oldest;
    if (!wants_look() && d_last_start > oldest && d_wary_frames == 0) {
        d_kept_from.reset();
    } else if (wants_look() && d_read >= d_next_look) {
        // Short looks find a fast link soon, and every fourth is four times as long.
        int64_t length = 2 * d_search.hop;
        for (int64_t n = ++d_looks; n % 4 == 0; n /= 4)
            length *= 4;
        begin_look(d_has_doubt ? d_search.window : std::min(length, d_search.window));
    }
}

void link_keeper::begin_look(int64_t length)
{
    d_next_look = d_read + d_search.hop;
    const int64_t first = std::max(*d_kept_from, d_read - length);
    std::vector<sample> both;
    both.reserve(2 * (d_read - first));
    for (const auto& channel : d_samples)
        both.insert(both.end(), channel.at(first), channel.at(d_read));
    const bool is_first = !std::exchange(d_has_looked, true);
    d_look = std::async(std::launch::async,
                        [this, is_first, both = std::move(both)]() mutable {
                            return d_search.finder(both, is_first);
                        });
}

void link_keeper::resume()
{
    if (d_look.wait_for(std::chrono::milliseconds(2)) != std::future_status::ready)
        return;
    if (const auto plan = d_look.get()) {
        adopt(*plan);
    } else {
        keep_plan();
        if (d_search.may_skip && d_received - d_read > d_search.hop)
            d_next_look = 2 * d_received - d_read;
    }
    read_kept();
}

// A link that is merely weak would be looked at for ever, so each rest is twice as long.
void link_keeper::keep_plan()
{
    for (auto& frame : std::exchange(d_held, {}))
        deliver(std::move(frame));
    if (std::exchange(d_has_doubt, false)) {
        d_rest = std::exchange(d_next_rest, std::min(2 * d_next_rest, longest_rest));
        d_wary_frames = 0;
    }
}

void link_keeper::adopt(const link_plan& plan)
{
    if (d_has_good_frame)
        d_earlier = counts();
    if (d_reader && d_with_host && !d_is_finished)
        d_reader->finish();
    take_host(*d_kept_from);
    // A frame that began before the samples that are left can only stay as it is.
    for (auto& frame : std::exchange(d_held, {}))
        if (frame.start + frame.samples_per_symbol < *d_kept_from)
            deliver(std::move(frame));
    d_reader = std::make_unique<planned_reader>(plan, d_with_host);
    d_origin = d_read = *d_kept_from;
    d_has_doubt = d_has_good_frame = d_is_finished = false;
    d_has_asked_of_tones = true;
    d_rest = d_wary_frames = 0;
}

void link_keeper::take_host(int64_t end)
{
    const int64_t first = host.end();
    if (!d_with_host)
        return;
    if (d_reader) {
        auto& made = d_reader->reader.host->output;
        const int64_t count = std::min(end, d_origin + made.end()) - first;
        if (count > 0)
            made.move_out(first - d_origin, count, host.extend(count));
    } else if (end > first) {
        d_blind.process(d_samples[0].at(first),
                        d_samples[1].at(first),
                        end - first,
                        host.extend(end - first));
    }
}

} // namespace gr::polmod::kernel
