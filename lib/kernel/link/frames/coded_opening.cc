// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_opening.h"

#include "kernel/link/coding/coded_layout.h"
#include "kernel/link/coding/header_code.h"

namespace gr::polmod::kernel {

namespace {

constexpr int preamble = frame::coded_preamble_symbols;

// From here on the header's own symbols are sure enough to follow a moving channel by.
constexpr float strong_snr = 25;

//! The field whose f f^H is the polarised part of a coherency.
jones polarised_field(const coherency& c)
{
    const sample cross(c.cross_re, c.cross_im);
    const float apart = c.power1 - c.power2,
                size = std::hypot(apart, 2 * std::abs(cross));
    const float larger = std::sqrt((size + std::abs(apart)) / 2);
    return apart > 0 ? jones{ larger, cross / larger }
                     : jones{ std::conj(cross) / larger, larger };
}

jones unit_of(const jones& field)
{
    return 1 / std::sqrt(inner(field, field).real()) * field;
}

} // namespace

float second_half_score(const cell_buffer& cells, double start, double guard)
{
    constexpr int half = preamble / 2;
    const symbol_sampler sampler(cells, guard, 0);
    std::array<coherency, half> means;
    sampler.means(start + half * sampler.period(), sampler.period(), half, means.data());

    float sums[3][4] = {}, squares = 0;
    for (int k = 0; k < half; k++) {
        const unit_stokes s(means[k]);
        if (!(s.dop_squared() < 2)) // silence
            continue;
        const int pilot = frame::pilot_at(half + k);
        sums[0][pilot] += s.s1;
        sums[1][pilot] += s.s2;
        sums[2][pilot] += s.s3;
        squares += s.dop_squared();
    }
    float of_pilots = 0, of_mean = 0;
    for (const auto& [a, b, c, d] : sums) {
        of_pilots += (a * a + b * b + c * c + d * d) * 4 / half;
        of_mean += (a + b + c + d) * (a + b + c + d) / half;
    }
    return (of_pilots - of_mean) / (squares - of_mean + 1e-3f);
}

coded_opening::coded_opening(const symbol_sampler& symbols, double rough_start)
    : sampler(symbols),
      start(rough_start)
{
    // Opposite pilots differ most where no symbol reaches into its neighbour.
    double best = 0;
    for (int step = -3; step <= 3; step++) {
        const double time = rough_start + step * sampler.period() / 16;
        auto trial = pilots_at(time);
        basic_coherency<double> axes[2];
        for (int k = 0; k < 2; k++) {
            axes[k].add(trial[k]);
            axes[k].add(trial[3 - k], -1);
        }
        double contrast = 0;
        for (const auto& c : axes)
            contrast += std::hypot(c.power1 - c.power2, 2 * c.cross_re, 2 * c.cross_im);
        if (contrast > best) {
            best = contrast;
            start = time;
        }
    }
    // Most radios' channels are alike, so a balance within its own doubt is drawn to 1.
    const double looks = sampler.looks() * preamble / 4;
    const double lean = std::log(balance_of(pilots_at(start), looks).gain());
    sampler.gain = std::exp(lean * lean * lean / (lean * lean + 2 / looks));
    fit_channel();
}

pilot_set coded_opening::pilots_at(double time) const
{
    std::array<coherency, preamble> means;
    sampler.means(time, sampler.period(), preamble, means.data());
    return pilot_means(means.data(), preamble);
}

// The pilots at 0 and 90 degrees give the columns p and q, but not the phase w between
// them. Those at +-45 differ by X = w q p^H + its adjoint, so for unit vectors
// q^H X p = w + conj(w) (q^H p)^2.
void coded_opening::fit_channel()
{
    pilots = pilots_at(start);
    d_noise = pilot_noise(pilots, whitener(), sampler.looks() * preamble / 4).power;
    const jones p = polarised_field(pilots[0]), q = polarised_field(pilots[3]);
    coherency x = pilots[1];
    x.add(pilots[2], -1);
    const sample cross(x.cross_re, x.cross_im);
    const channel_matrix between{ { x.power1, cross }, { std::conj(cross), x.power2 } };
    const sample seen = inner(unit_of(q), between * unit_of(p));
    const sample shared = inner(unit_of(q), unit_of(p));
    const float phase = std::arg(seen - shared * shared * std::conj(seen));
    d_channel = { p, std::polar(1.0f, std::isfinite(phase) ? phase : 0) * q };
}

std::optional<frame::header> coded_opening::read_header() const
{
    std::array<coherency, header_code::length> means;
    const double period = sampler.period();
    sampler.means(start + preamble * period, period, means.size(), means.data());

    const auto states =
        fields_of({ opening_states().begin(), opening_states().begin() + 4 });
    label_run unknown_labels;
    unknown_labels.fill(-1);
    channel_tracker follower = tracker();
    const bool is_strong = follower.snr() > strong_snr;
    std::array<float, header_code::length> soft;
    for (int first = 0; first < header_code::length; first += run_symbols) {
        const int count = std::min(header_code::length - first, run_symbols);
        for (int k = first; k < first + count; k++)
            soft[k] = follower.likelihood(means[k], states[header_label(k, true)]) -
                      follower.likelihood(means[k], states[header_label(k, false)]);
        if (is_strong) {
            follower.weigh(&means[first], count, states, unknown_labels);
            follower.learn(fast_gain);
        }
    }
    return frame::header::decode(header_code::decode(soft));
}

void coded_opening::cancel_echoes(const frame::header& header)
{
    const auto labels = opening_labels(header);
    std::vector<jones> wanted;
    for (int k = 0; k < first_mirror_symbol; k++)
        wanted.push_back(d_channel * field_of(opening_states()[labels[k]]));
    const double period = sampler.period();
    sampler.echoes.emplace(sampler.fields(start - equaliser::earlier * period,
                                          period,
                                          wanted.size() + equaliser::taps - 1),
                           wanted);
    fit_channel();
}

} // namespace gr::polmod::kernel
