// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_view.h"

#include "kernel/link/symbols/symbol_view.h"

namespace gr::polmod::kernel {

namespace {

constexpr int count = frame::preamble_symbols;

double along(const jones& field, const coherency& mean)
{
    return overlap(outer_product(field), mean) / inner(field, field).real();
}

double across(const jones& field, const coherency& mean)
{
    return along({ -std::conj(field[1]), std::conj(field[0]) }, mean);
}

} // namespace

preamble_view::preamble_view(const cell_buffer& cells, double start, double guard)
{
    const double period = cells.cells_per_symbol();
    const symbol_view view{ &cells,
                            std::min(guard * period / 2 + 0.5, 0.475 * period),
                            whitener() };
    view.symbols(
        start - frame::mark_symbols * period, period, d_means.size(), d_means.data());
}

// A tilt's variance is 1 / (2 Es/N0), which is 2 / (Es/N0) along each of two axes of the
// sphere. Symbols count by their power, so that a host's dips do not weigh.
double preamble_view::usable_es_over_n0() const
{
    double sums[4][3] = {}, weights[4] = {}, squares = 0;
    for (int k = 0; k < count; k++) {
        const unit_stokes s(pilots()[k]);
        if (!(s.dop_squared() < 2)) // silence
            continue;
        const int pilot = frame::pilot_at(k);
        const double weight = pilots()[k].power();
        sums[pilot][0] += weight * s.s1;
        sums[pilot][1] += weight * s.s2;
        sums[pilot][2] += weight * s.s3;
        weights[pilot] += weight;
        squares += weight * s.dop_squared();
    }
    double of_pilots = 0, of_mean = 0;
    for (int axis = 0; axis < 3; axis++) {
        double all = 0;
        for (int pilot = 0; pilot < 4; pilot++) {
            of_pilots += sums[pilot][axis] * sums[pilot][axis] / weights[pilot];
            all += sums[pilot][axis];
        }
        of_mean += all * all / (weights[0] + weights[1] + weights[2] + weights[3]);
    }
    const double ratio =
        4 * (of_pilots - of_mean) / std::max(squares - of_pilots, 1e-7 * squares);
    return ratio > 0 ? ratio : 0;
}

preamble_view::mark_reading preamble_view::read_mark(const channel_matrix& channel) const
{
    double noise = 0, squares = 0, power = 0;
    coherency preamble{}, mark{};
    std::array<jones, 4> fields;
    for (int pilot = 0; pilot < 4; pilot++)
        fields[pilot] = channel * field_of({ frame::pilot_tilts[pilot], 0 });
    for (int k = 0; k < count; k++) {
        const double missed = across(fields[frame::pilot_at(k)], pilots()[k]);
        noise += missed / count;
        squares += missed * missed / count;
        power += pilots()[k].power() / count;
        preamble.add(pilots()[k], 1.0f / count);
    }
    for (int k = 0; k < frame::mark_symbols; k++)
        mark.add(d_means[k], 1.0f / frame::mark_symbols);
    const double variance =
        (squares - noise * noise) / frame::mark_symbols + 1e-12 * power * power;

    mark_reading best{ -HUGE_VAL, 1 };
    for (const int hand : { 1, -1 }) {
        const jones steady = channel * jones{ 1, sample(0, -hand) };
        const double level =
            (along(steady, mark) - noise) / (along(steady, preamble) - noise);
        const double keyed = level * (across(steady, preamble) - noise);
        const double evidence =
            keyed * (keyed / 2 - (across(steady, mark) - noise)) / variance;
        // Silence before a frame leaves nothing across any state, and is no mark.
        if (level > 0.2 && evidence > best.evidence)
            best = { evidence, hand };
    }
    return best;
}

} // namespace gr::polmod::kernel
