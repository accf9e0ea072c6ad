// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coherency.h"

namespace gr::polmod::kernel {

//! Where estimates go. Any may be null; `dop` needs `ratio`.
struct estimates {
    sample* ratio = nullptr;
    float* power = nullptr;
    float* dop = nullptr;
    float* effective_samples = nullptr;
    coherency* mean = nullptr;

    estimates operator+(size_t n) const
    {
        const auto on = [n](auto* items) { return items ? items + n : nullptr; };
        return { on(ratio), on(power), on(dop), on(effective_samples), on(mean) };
    }
};

/*!
 * Makes the noise equal and uncorrelated, by replacing ch2 with gain (ch2 - leak ch1).
 * Without that, noise pulls the eigenvector towards the noisier channel.
 *
 * It is the Cholesky factor: for a noise ratio r and a correlation c, leak = c sqrt(r)
 * takes out what ch1 predicts, and gain = 1 / sqrt(r (1 - |c|^2)) scales what is left.
 */
class whitener
{
public:
    whitener() = default;
    explicit whitener(double noise_ratio, std::complex<double> correlation = 0);

    coherency whiten(const coherency& c) const
    {
        const float shared = d_leak.re * c.cross_re + d_leak.im * c.cross_im;
        return { c.power1,
                 d_gain * d_gain * (c.power2 - 2 * shared + norm(d_leak) * c.power1),
                 d_gain * (c.cross_re - d_leak.re * c.power1),
                 d_gain * (c.cross_im - d_leak.im * c.power1) };
    }

    float gain() const { return d_gain; }
    point leak() const { return d_leak; }
    double noise_ratio() const { return 1.0 / (d_gain * d_gain) + norm(d_leak); }

    //! Takes a ratio of whitened channels back to the measured ones.
    point restore(point ratio) const { return (1 / d_gain) * ratio + d_leak; }

private:
    float d_gain = 1;
    point d_leak{};
};

//! A Stokes vector over its power. Its length is the degree of polarisation.
struct unit_stokes {
    float s1, s2, s3;

    explicit unit_stokes(const coherency& c)
    {
        const float scale = 1 / c.power();
        s1 = (c.power1 - c.power2) * scale;
        s2 = 2 * c.cross_re * scale;
        s3 = 2 * c.cross_im * scale;
    }

    float dop_squared() const { return s1 * s1 + s2 * s2 + s3 * s3; }
};

//! One estimate per sample: the plain ratio.
void estimate_samples(const sample* ch1, const sample* ch2, size_t count, estimates out);

/*!
 * One estimate per coherency matrix, each summed over `samples` samples.
 *
 * With the whitened unit Stokes vector s of length d, the principal eigenvector has the
 * ratio (s2 + j s3) / (d + s1), or equally (d - s1) / (s2 - j s3). The first cancels near
 * s1 = -d and the second near +d, so the sign of s1 picks. In white noise this is the
 * estimate of greatest likelihood for any waveform.
 */
void estimate_sums(const coherency* sums,
                   size_t count,
                   float samples,
                   const whitener& noise,
                   estimates out);

} // namespace gr::polmod::kernel
