// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_reader.h"

namespace gr::polmod::kernel {

namespace {

//! Gives the payload the ratios that it would have had if the channel had held still.
void undo_motion(const demodulated_frame& pass,
                 const channel_matrix& first,
                 sample* ratios)
{
    const auto pair = [](const jones& field) {
        return std::array{ factor(load(field.data(), 0)), factor(load(field.data(), 1)) };
    };
    const float size = 1 / std::sqrt(first.power());
    const auto to_p = pair(size * first.along_p), to_q = pair(size * first.along_q);
    for (size_t from = 0; from < pass.means.size(); from += run_symbols) {
        const auto& now =
            pass.runs[(frame::coded_opening_symbols + from) / run_symbols].channel;
        const auto &p = now.along_p, &q = now.along_q;
        const auto of_ch1 = pair(size * jones{ q[1], -p[1] });
        const auto of_ch2 = pair(size * jones{ -q[0], p[0] });
        const float hand = pass.is_mirrored ? -1 : 1;
        for (size_t k = from; k < std::min(from + run_symbols, pass.means.size()); k++) {
            point wave[2];
            for (int axis = 0; axis < 2; axis++) {
                wave[axis] = of_ch1[axis].plain + of_ch2[axis] * load(ratios, k);
                wave[axis].im *= hand;
            }
            store(ratios,
                  k,
                  divide_at_any_level(to_p[1] * wave[0] + to_q[1] * wave[1],
                                      to_p[0] * wave[0] + to_q[0] * wave[1]));
        }
    }
}

received_frame describe(const frame::header& header,
                        const coded_opening& opening,
                        const demodulated_frame& pass)
{
    const double gain = opening.sampler.gain;
    received_frame frame{
        header, 0, pass.es_over_n0, 1 / (gain * gain), opening.sampler.looks(), {}, {}
    };
    std::vector<coherency> means(opening.pilots.begin(), opening.pilots.end());
    means.insert(means.end(), pass.means.begin(), pass.means.end());
    frame.ratios.resize(means.size());
    frame.strengths.resize(means.size());
    const estimates out{ frame.ratios.data(), nullptr, frame.strengths.data(), nullptr };
    estimate_sums(means.data(), means.size(), 1, whitener(), out);

    const channel_tracker first = opening.tracker();
    const size_t pilots = opening.pilots.size();
    undo_motion(pass, first.channel(), frame.ratios.data() + pilots);
    for (size_t k = 0; k < means.size(); k++) {
        const float repeats = k < pilots ? frame::coded_preamble_symbols / pilots : 1;
        frame.ratios[k] *= float(1 / gain);
        frame.strengths[k] *= means[k].power() * first.unit() * repeats;
    }
    return frame;
}

} // namespace

coded_reader::coded_reader(const cell_buffer& cells,
                           const tape_pair& samples,
                           double guard)
    : d_cells(cells),
      d_samples(samples),
      d_guard(guard)
{
    for (const bool as_tone : { false, true })
        for (const float gain : { medium_gain, slow_gain, fast_gain })
            if (as_tone || !cells.is_coherent())
                d_ways.push_back({ as_tone, false, gain });
    d_ways.push_back({ true, true, medium_gain });
    d_ways.push_back({ true, true, fast_gain });
}

cell_buffer coded_reader::cells_as_tone(int64_t first, double end)
{
    const int64_t length = d_cells.samples_per_cell();
    if (!d_finder)
        d_finder.emplace(d_cells.samples_per_symbol());
    d_finder->restart();
    const int64_t count = std::min<int64_t>(end, d_cells.end()) - first;
    for (int channel = 0; channel < 2; channel++)
        d_finder->input[channel].append(d_samples[channel].at(first * length),
                                        count * length);
    d_finder->advance(true);
    cell_buffer tone(d_cells.samples_per_symbol(), true);
    tone.append(d_finder->output[0].at(0), d_finder->output[1].at(0), count);
    return tone;
}

coded_reader::reading coded_reader::read(const frame::header& header,
                                         double start,
                                         double end,
                                         bool has_samples)
{
    const double period = d_cells.cells_per_symbol();
    const bool can_be_tone = d_cells.is_coherent() || has_samples;
    // The closest tilts cannot bear even the sample that an edge cuts.
    const double least_guard = header.levels > 16 && !header.sphere ? 1 / period : 0;
    const double guard = std::max({ d_guard, header.transition, least_guard });

    const int64_t first = std::max(start - margin * period, 0.0);
    std::optional<cell_buffer> tone;
    std::optional<coded_opening> openings[2][2];
    std::optional<reading> best;
    const payload_code code(header);
    payload_code::result decoded;
    for (auto trial = d_ways.begin(); trial != d_ways.end(); ++trial) {
        if (trial->as_tone ? !can_be_tone : can_be_tone && header.pulse > 0)
            continue;
        const bool is_copy = trial->as_tone && !d_cells.is_coherent();
        if (is_copy && !tone)
            tone = cells_as_tone(first, end);
        const double origin = is_copy ? first : 0;
        auto& opening = openings[trial->as_tone][trial->with_equaliser];
        if (!opening) {
            const double roll_off = trial->as_tone ? header.pulse : 0;
            opening.emplace(symbol_sampler(is_copy ? *tone : d_cells, guard, roll_off),
                            start - origin);
            if (trial->with_equaliser)
                opening->cancel_echoes(header);
        }

        auto pass = demodulate(*opening, header, end - origin, trial->gain);
        code.decode(pass.soft, decoded);
        if (!best || decoded.is_good || pass.es_over_n0 > best->pass.es_over_n0) {
            auto frame = describe(header, *opening, pass);
            frame.start = (opening->start + origin) * d_cells.samples_per_cell();
            for (auto& run : pass.runs) {
                run.start += origin;
                run.channel.along_p[1] /= opening->sampler.gain;
                run.channel.along_q[1] /= opening->sampler.gain;
            }
            best = { std::move(frame), std::move(pass) };
        }
        if (decoded.is_good) {
            std::rotate(d_ways.begin(), trial, trial + 1);
            break;
        }
    }
    best->frame.decoded = std::move(decoded);
    return std::move(*best);
}

} // namespace gr::polmod::kernel
