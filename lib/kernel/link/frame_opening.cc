// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_opening.h"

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

std::array<coherency, frame::opening_symbols> symbols_of(const frame_opening& frame)
{
    std::array<coherency, frame::opening_symbols> means;
    frame.view.symbols(frame.start, frame.view.period(), means.size(), means.data());
    return means;
}

void measure_pilots(frame_opening& frame)
{
    const double looks = repeats * frame.view.looks();
    frame.pilots = pilot_means(symbols_of(frame).data(), frame::preamble_symbols);
    frame.view.noise = balance_of(frame.pilots, looks);
    const pilot_noise noise(frame.pilots, frame.view.noise, looks);
    const double used = 1 - 2 * frame.view.trim / frame.view.period();
    frame.noise_power = noise.power;
    frame.es_over_n0 = noise.snr * frame.view.looks() / used;
}

void refine_timing(frame_opening& frame)
{
    const auto& view = frame.view;
    edge_reading sum;
    for (const auto& edge : view.edges<frame::opening_symbols - 1>(
             frame.start + view.period(), view.period(), symbols_of(frame).data())) {
        sum.late += edge.late;
        sum.weight += edge.weight;
    }
    if (sum.weight > 0)
        frame.start +=
            std::clamp(sum.late / sum.weight, -view.period() / 4, view.period() / 4);
    frame.edge_weight = sum.weight / (frame::opening_symbols - 1);
}

// Tries the hard decisions, and then every way of flipping the four least sure of them.
std::optional<frame::header> decode_header(const frame_opening& frame)
{
    const auto& view = frame.view;
    const auto one = view.stokes(frame.pilots[3]) - view.stokes(frame.pilots[0]);
    const auto means = symbols_of(frame);
    const auto symbol = [&](int k) {
        return view.stokes(means[frame::preamble_symbols + k]);
    };
    uint64_t bits = 0;
    std::array<std::pair<double, uint64_t>, frame::header_bits> doubts;
    for (int k = 0; k < frame::header_bits; k++) {
        const double soft = (symbol(2 * k) - symbol(2 * k + 1)).dot(one);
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
    measure_pilots(frame);
    for (int pass = 0; pass < 3; pass++)
        refine_timing(frame);

    const auto header = decode_header(frame);
    if (!header)
        return std::nullopt;
    frame.header = *header;
    frame.view.trim =
        trim_for(period, std::max(guard, header->transition), header->levels);
    refine_timing(frame);
    measure_pilots(frame);
    refine_timing(frame); // for the weight of an edge under the final whitening
    return frame;
}

} // namespace gr::polmod::kernel
