// SPDX-License-Identifier: GPL-3.0-or-later
#include "wave_reader.h"

#include "ellipse.h"
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace gr::polmod::kernel {

namespace {

using complex = std::complex<double>;
using in_doubles =
    boost::math::policies::policy<boost::math::policies::promote_double<false>>;

constexpr double degrees = 180 / M_PI;
constexpr size_t short_window = 16, pooled_windows = 32;
// Below this a gain mismatch of a decibel or two explains a reading as well as a wave
// does.
constexpr double least_dop = 0.2;
// No one window may prove a signal, since a click would.
constexpr double most_evidence = 6;

float least_credible_dop(double samples)
{
    static const auto limits = [] {
        std::array<float, 301> table; // beyond its end, least_dop is the higher
        for (size_t n = 0; n < table.size(); n++) {
            const double square = boost::math::ibeta_inv(
                1.5, std::max(n - 1.0, 1.0), 1 - 1e-4, in_doubles());
            table[n] = std::max(std::sqrt(square), least_dop);
        }
        return table;
    }();
    return limits[samples > 0 ? std::lround(std::min(samples, limits.size() - 1.0)) : 0];
}

double least_pooled_evidence(size_t windows)
{
    static const auto limits = [] {
        std::array<double, pooled_windows + 1> table;
        for (size_t n = 0; n < table.size(); n++)
            table[n] =
                boost::math::gamma_q_inv(std::max<double>(n, 1), 1e-5, in_doubles());
        return table;
    }();
    return limits[windows];
}

//! After the adjugate of [[a, b], [c, d]], which is its inverse up to a scale.
double dop_of_wave(const coherency& channels, const correction::matrix_type& matrix)
{
    const auto [a, b, c, d] = matrix;
    const double first = channels.power1, second = channels.power2;
    const complex cross(channels.cross_re, channels.cross_im);
    const double power = (std::norm(d) + std::norm(c)) * first +
                         (std::norm(b) + std::norm(a)) * second -
                         2 * ((b * std::conj(d) + a * std::conj(c)) * cross).real();
    const double determinant =
        (first * second - std::norm(cross)) * std::norm(a * d - b * c);
    const double square = 1 - 4 * determinant / (power * power);
    return std::sqrt(square < 0 ? 0 : square > 1 ? 1 : square);
}

//! How much the correction magnifies an error among whitened states, at this ratio.
double magnification(complex measured,
                     const whitener& noise,
                     const correction::matrix_type& matrix)
{
    const auto [a, b, c, d] = matrix;
    const complex white =
        double(noise.gain()) * (measured - complex(noise.leak().re, noise.leak().im));
    return (1 + std::norm(white)) * std::sqrt(std::norm(a * d - b * c)) / noise.gain() /
           (std::norm(d - b * measured) + std::norm(a * measured - c));
}

bool is_near_circular(complex ratio, double doubt_deg)
{
    const double linear =
        std::sqrt(std::norm(complex(1 - std::norm(ratio), 2 * ratio.real())));
    return doubt_deg >= 45 ||
           linear <= (1 + std::norm(ratio)) * std::sin(2 * doubt_deg / degrees);
}

} // namespace

wave_reader::wave_reader(reading_rules rules)
    : d_rules(std::move(rules)),
      d_correction({ correction::matrix_of(0, 0, -1) }, bins())
{
}

void wave_reader::set_window(size_t window)
{
    d_window = window;
    d_recent.clear();
}

void wave_reader::set_noise(const std::vector<whitener>& noise)
{
    d_noise = noise;
    d_recent.clear();
}

void wave_reader::set_correction(const vector_correction& terms)
{
    d_correction = terms;
    d_recent.clear();
}

size_t wave_reader::read(const estimates& in, size_t windows, const wave_figures& out)
{
    const size_t count = windows * bins();
    d_wave.resize(std::max(count, d_wave.size()));
    sample* wave = out.ratio ? out.ratio : d_wave.data();
    d_correction.apply(in.ratio, windows, wave);

    size_t polarised = count;
    d_without_tilt.clear();
    for (size_t i = 0; needs_all(out) && i < count; i++) {
        reading found = judge(in, i);
        found.ratio = d_rules.spoiled[i % bins()] ? sample(unknown, unknown) : wave[i];
        if (out.whole)
            out.whole[i] = found;
        if (out.dop)
            out.dop[i] = found.dop;
        if (std::isnan(found.error_deg)) {
            wave[i] = { unknown, unknown };
            polarised--;
        } else if (out.tilt &&
                   is_near_circular(wave[i], d_rules.doubt_sigmas * found.error_deg)) {
            d_without_tilt.push_back(i);
        }
        d_windows_seen += (i + 1) % bins() == 0;
    }
    if (out.dop && !needs_all(out))
        std::fill_n(out.dop, count, unknown);

    if (out.tilt) {
        known_tilt_degrees(wave, count, out.tilt);
        for (const size_t i : d_without_tilt)
            out.tilt[i] = unknown;
    }
    if (out.ellipticity)
        ellipticity_degrees(wave, count, out.ellipticity);
    return polarised;
}

bool wave_reader::read_tilts(const sample* ch1,
                             const sample* ch2,
                             size_t count,
                             const wave_figures& out) const
{
    if (needs_all(out) || !out.tilt || out.ellipticity || out.dop || out.ratio)
        return false;
    tilt_of_samples(*d_correction.common(), ch1, ch2, count, out.tilt);
    return true;
}

reading wave_reader::judge(const estimates& in, size_t item)
{
    const size_t bin = item % bins();
    const auto& matrix = d_correction.matrices()[bin % d_correction.matrices().size()];
    const bool is_known =
        !d_rules.spoiled[bin] && !std::isnan(in.ratio[item].real() + matrix[0].real());
    reading found{ in.mean[item], {}, unknown, unknown };
    // One sample is always fully polarised, which says nothing of the wave.
    if (d_window == 1) {
        found.error_deg = is_known ? 0 : unknown;
        return found;
    }
    const float own_dop = in.dop[item];
    found.dop = is_known ? dop_of_wave(found.mean, matrix) : unknown;
    const float dop = own_dop < found.dop ? own_dop : found.dop;
    if (!is_polarised(dop, found.mean.power(), in.effective_samples[item], bin))
        return found;

    const double samples = d_rules.independent * d_window;
    if (samples < 2) {
        found.error_deg = 0;
        return found;
    }
    // Single precision hides a noise that is smaller still.
    const double square = std::pow(std::min(own_dop, 1 - 1e-7f), 2);
    const double error =
        degrees * std::sqrt((1 - square) / (4 * square * (samples - 1))) *
        magnification(in.ratio[item], d_noise[bin % d_noise.size()], matrix);
    found.error_deg = std::sqrt((error * error + other_error_deg * other_error_deg) / 2);
    return found;
}

bool wave_reader::is_polarised(float dop,
                               float power,
                               float effective_samples,
                               size_t bin)
{
    if (d_rules.least_dop)
        return dop >= *d_rules.least_dop;
    // Gaussian noise has two thirds of an effective sample for each real one.
    const double counted =
        d_rules.independent * std::min<double>(1.5 * effective_samples, d_window);
    const double samples = d_rules.independent * d_window;
    const bool is_pooled = samples >= 2 && samples < short_window;
    return (is_pooled && follows_a_signal(dop, power, bin)) ||
           dop >= least_credible_dop(counted);
}

bool wave_reader::follows_a_signal(float dop, float power, size_t bin)
{
    d_recent.resize(pooled_windows * bins());
    evidence* recent = &d_recent[pooled_windows * bin];
    evidence& latest = recent[d_windows_seen % pooled_windows] = {};
    if (!std::isnan(dop)) {
        const double samples = d_rules.independent * d_window,
                     rest = 1 - double(dop) * dop;
        const double chance = boost::math::ibeta(samples - 1, 1.5, rest, in_doubles());
        latest = { float(std::min(-std::log(chance), most_evidence)), power, true };
    }
    double total = 0, weighted = 0;
    size_t known = 0;
    for (size_t k = 0; k < pooled_windows; k++) {
        total += recent[k].size;
        weighted += recent[k].size * double(recent[k].power);
        known += recent[k].is_known;
    }
    // The windows of noise that follow a signal are told by their power.
    return total > least_pooled_evidence(known) && power * total > 0.25 * weighted &&
           dop > 0.5;
}

} // namespace gr::polmod::kernel
