// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_demodulator.h"

#include "coded_layout.h"
#include "kernel/link/symbols/timing_filter.h"

namespace gr::polmod::kernel {

namespace {

constexpr int run = run_symbols, opening_symbols = frame::coded_opening_symbols;
static_assert(opening_symbols % run == 0);

using mean_run = std::array<coherency, run>;

class demodulator
{
public:
    demodulator(const coded_opening& opening, const frame::header& header, float gain)
        : d_opening(opening),
          d_header(header),
          d_code(header),
          d_gain(gain),
          d_tracker(opening.tracker()),
          d_timing(gain / 100),
          d_opening_labels(opening_labels(header)),
          d_opening_states(fields_of(opening_states())),
          d_alphabet(fields_of(frame::alphabet(header.levels, header.sphere)))
    {
        result.soft.resize(d_code.symbols() * header.symbol_bits());
        result.means.reserve(d_code.symbols());
    }

    void read_until(double end)
    {
        const double period = d_opening.sampler.period();
        const int symbols = opening_symbols + d_code.symbols();
        for (int first = 0; first < symbols; first += run) {
            const double most_late = 1 + timing_filter::most_drift * first;
            d_timing.late = std::clamp(d_timing.late, -most_late, most_late);
            const double start = d_opening.start + (first + d_timing.late) * period;
            const double stride = period * (1 + d_timing.drift);
            const int count = std::min<double>(
                { run, 1.0 * symbols - first, (end - start) / stride + 0.5 });
            if (count <= 0)
                break;
            result.runs.push_back({ start, stride, d_tracker.channel() });
            read_run(first, count);
        }
        result.es_over_n0 = d_tracker.snr() / d_opening.sampler.share();
    }

    demodulated_frame result;

private:
    mean_run means_at(double late) const
    {
        mean_run means;
        const auto& now = result.runs.back();
        d_opening.sampler.means(
            now.start + late * now.stride, now.stride, run, means.data());
        return means;
    }

    void read_run(int first, int count)
    {
        const mean_run means = means_at(0);
        if (first < opening_symbols)
            weigh_opening(means, first, count);
        else
            weigh_payload(means, first - opening_symbols, count);

        // A strong signal's timing is soon known well enough.
        const bool is_settled = first >= opening_symbols && d_tracker.snr() > 20;
        if (!is_settled || first % (4 * run) == 0)
            correct_timing(means);
        d_timing.step(run);
        d_tracker.learn(std::max(d_gain, float(run) / (first + 4 * run)));
    }

    void weigh_opening(const mean_run& means, int first, int count)
    {
        if (first + run == opening_symbols && d_header.sphere)
            test_hand(means, first);
        label_run known;
        std::copy_n(&d_opening_labels[first], run, known.begin());
        d_tracker.weigh(means.data(), count, d_opening_states, known);
    }

    void test_hand(const mean_run& means, int first)
    {
        const auto mirrored = [](const jones& wave) {
            return jones{ std::conj(wave[0]), std::conj(wave[1]) };
        };
        float evidence = 0;
        for (int k = first_mirror_symbol; k < opening_symbols; k++) {
            const jones& sent = d_opening_states[d_opening_labels[k]];
            evidence += d_tracker.likelihood(means[k - first], mirrored(sent)) -
                        d_tracker.likelihood(means[k - first], sent);
        }
        result.is_mirrored = evidence > 0;
        if (result.is_mirrored)
            for (auto* states : { &d_opening_states, &d_alphabet })
                std::transform(states->begin(), states->end(), states->begin(), mirrored);
    }

    void weigh_payload(const mean_run& means, int first, int count)
    {
        const int width = d_header.symbol_bits();
        label_run known;
        for (int k = 0; k < run; k++)
            known[k] = d_code.pilot_label(first + k);
        const auto& weights =
            d_tracker.weigh(means.data(), count, d_alphabet, known, width);
        result.means.insert(result.means.end(), means.begin(), means.begin() + count);
        result.labels.insert(
            result.labels.end(), weights.labels.begin(), weights.labels.begin() + count);
        float* soft = &result.soft[first * width];
        for (int k = 0; k < count; k++)
            for (int bit = width - 1; bit >= 0; bit--)
                *soft++ = means[k].power() > 0 ? weights.soft[bit][k] : 0;
    }

    void correct_timing(const mean_run& means)
    {
        constexpr double reach = 0.25;
        const float earlier = d_tracker.fit_of(means_at(-reach).data());
        const float later = d_tracker.fit_of(means_at(reach).data());
        const float bend = 2 * d_tracker.fit_of(means.data()) - earlier - later;
        if (!std::isfinite(bend))
            return;
        d_bend += (bend / d_tracker.unit() - d_bend) / std::min(++d_readings, 8);
        if (!(d_bend > 0))
            return;
        const double shape = d_opening.sampler.is_matched() ? 0.5 : 1;
        const double error =
            shape * reach * (later - earlier) / d_tracker.unit() / d_bend;
        const double snr = d_tracker.snr(), looks = d_opening.sampler.looks();
        const double variance = 0.02 * (1 + looks / snr) / snr + 3e-4;
        d_timing.correct(std::clamp(error, -reach, reach), variance);
    }

    const coded_opening& d_opening;
    const frame::header d_header;
    const payload_code d_code;
    const float d_gain;
    channel_tracker d_tracker;
    timing_filter d_timing;
    const std::vector<uint8_t> d_opening_labels;
    std::vector<jones> d_opening_states, d_alphabet;
    double d_bend = 0;
    int d_readings = 0;
};

} // namespace

demodulated_frame demodulate(const coded_opening& opening,
                             const frame::header& header,
                             double end,
                             float gain)
{
    demodulator pass(opening, header, gain);
    pass.read_until(end);
    return std::move(pass.result);
}

} // namespace gr::polmod::kernel
