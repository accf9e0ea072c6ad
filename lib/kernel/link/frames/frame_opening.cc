// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_opening.h"

#include <utility>

namespace gr::polmod::kernel {

namespace {

constexpr int repeats = frame::preamble_symbols / 4;

// A cell that the edge cuts must not count. Close levels need more of a margin, against
// the ringing of the radio's filters.
double trim_for(double period, double guard, int levels)
{
    const double margin = levels > 32 ? 1.25 : levels > 16 ? 1.0 : 0.5;
    return std::min(guard * period / 2 + std::min(margin, period / 4), 0.475 * period);
}

using opening_means = std::array<coherency, frame::opening_symbols>;

void read_symbols(const frame_opening& frame, opening_means& means)
{
    frame.view.symbols(frame.start, frame.view.period(), means.size(), means.data());
}

void measure_pilots(frame_opening& frame, const opening_means& means)
{
    const double looks = repeats * frame.view.looks();
    frame.pilots = pilot_means(means.data(), frame::preamble_symbols);
    frame.view.noise = balance_of(frame.pilots, looks);
    const pilot_noise noise(frame.pilots, frame.view.noise, looks);
    const double used = 1 - 2 * frame.view.trim / frame.view.period();
    frame.noise_power = noise.power;
    frame.es_over_n0 = noise.snr * frame.view.looks() / used;
    frame.view.unit = 1 / (noise.power * (noise.snr + 2));
}

//! Returns whether the symbols were read again. That waits until the timing has moved by
//! enough to matter to so many levels.
bool refine_timing(frame_opening& frame, opening_means& means, int levels)
{
    const auto& view = frame.view;
    const auto sum = view.edges(
        frame.start + view.period(), view.period(), means.size() - 1, means.data());
    frame.edge_weight = sum.weight / (means.size() - 1);
    const double late = sum.late / sum.weight, most = view.period() / 4;
    if (!std::isfinite(late))
        return false;
    frame.start += std::clamp(late, -most, most);
    if (std::abs(late) < view.trim / levels)
        return false;
    read_symbols(frame, means);
    return true;
}

// Tries the hard decisions, and then every way of flipping the four least sure of them.
std::optional<frame::header> decode_header(const frame_opening& frame,
                                           const opening_means& means)
{
    const auto& view = frame.view;
    const coherency one = difference(frame.pilots[3], frame.pilots[0]);
    const coherency* symbols = &means[frame::preamble_symbols];
    uint64_t bits = 0;
    std::array<std::pair<double, uint64_t>, frame::header_bits> doubts;
    for (int k = 0; k < frame::header_bits; k++) {
        const double soft = view.dot(difference(symbols[2 * k], symbols[2 * k + 1]), one);
        const uint64_t place = uint64_t{ 1 } << (frame::header_bits - 1 - k);
        bits |= soft > 0 ? place : 0;
        doubts[k] = { std::isnan(soft) ? 0 : std::abs(soft), place };
    }
    std::partial_sort(doubts.begin(), doubts.begin() + 4, doubts.end());

    for (int pattern = 0; pattern < 16; pattern++) {
        uint64_t trial = bits;
        for (int k = 0; k < 4; k++)
            trial ^= pattern >> k & 1 ? doubts[k].second : 0;
        const auto header = frame::header::decode(trial);
        const bool is_ours = header && header->version == frame::format_version &&
                             header->levels >= 2 && header->levels <= frame::most_levels;
        // A header of another version is believed only if it needed no repair.
        if (is_ours ||
            (header && pattern == 0 && header->version != frame::format_version))
            return header;
    }
    return std::nullopt;
}

} // namespace

std::optional<frame_opening>
read_opening(const cell_buffer& cells, double start, double guard)
{
    const double period = cells.cells_per_symbol();
    frame_opening frame{};
    frame.start = start;
    frame.view = { &cells, trim_for(period, guard, 2), whitener() };
    opening_means means;
    read_symbols(frame, means);
    measure_pilots(frame, means);
    bool has_moved = false;
    for (int pass = 0; pass < 3 && refine_timing(frame, means, 2); pass++)
        has_moved = true;

    const auto header = decode_header(frame, means);
    if (!header)
        return std::nullopt;
    frame.header = *header;
    const double trim =
        trim_for(period, std::max(guard, header->transition), header->levels);
    const bool is_close = header->levels > 8;
    if (std::exchange(frame.view.trim, trim) != trim || is_close) {
        read_symbols(frame, means);
        refine_timing(frame, means, header->levels);
        has_moved = true;
    }
    if (has_moved) {
        measure_pilots(frame, means);
        refine_timing(
            frame, means, header->levels); // for the weight of an edge as now whitened
    }
    return frame;
}

} // namespace gr::polmod::kernel
