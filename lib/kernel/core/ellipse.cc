// SPDX-License-Identifier: GPL-3.0-or-later
#include "ellipse.h"

#include "kernel/support/chunks.h"
#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

constexpr float circle_doubt = 7e-5f;

// VOLK 2.5 has no fast atan2. Measuring from the diagonal spares it the usual octants.
inline float tangent_from_diagonal(float y, float x)
{
    const float ax = std::fabs(x) + std::numeric_limits<float>::min(), ay = std::fabs(y);
    return (ay - ax) / (ay + ax);
}

//! atan2(y, x) / 2 in degrees, given t = tangent_from_diagonal(y, x). The origin gives 0.
inline float half_angle(float y, float x, float t)
{
    // A minimax fit to atan(t) / 2, good to 0.0004 degrees and exact at the ends.
    const float u = t * t, v = u * u;
    const float low = 28.643751f - 9.4573899f * u;
    const float high = (5.1390951f - 2.4054537f * u) + 0.579998f * v;
    const float from_vertical = (22.5f - t * low) - (t * v) * high;
    return std::copysign(45 - std::copysign(from_vertical, x), y);
}

template <bool DoubtsCircles>
void tilt_loop(size_t chunks, float* __restrict tilt, const sample* __restrict ratio)
{
    for (; chunks > 0; chunks--, ratio += chunk, tilt += chunk) {
        alignas(64) float x[chunk], y[chunk], t[chunk];
        transpose_pairs(ratio, ratio + chunk / 2, y, x);
        for (size_t i = 0; i < chunk; i++) {
            x[i] = (1 - y[i] * y[i]) - x[i] * x[i];
            t[i] = tangent_from_diagonal(2 * y[i], x[i]);
        }
        for (size_t i = 0; i < chunk; i++) {
            const float angle = half_angle(y[i], x[i], t[i]);
            // Beyond a ratio of 1e7 the tilt is 90 to rounding, and x may have
            // overflowed.
            t[i] = ((x[i] < -1e14f) | (std::fabs(angle) >= 90)) ? -90 : angle;
            if (DoubtsCircles)
                t[i] =
                    std::fabs(x[i]) + std::fabs(2 * y[i]) < circle_doubt ? unknown : t[i];
        }
        for (size_t i = 0; i < chunk / 2; i++) {
            tilt[i] = t[2 * i];
            tilt[i + chunk / 2] = t[2 * i + 1];
        }
    }
}

// A sample whose power is out of range gets an infinite tilt, and sets `trouble`.
void field_loop(size_t chunks,
                float* __restrict tilt,
                const sample* __restrict ch1,
                const sample* __restrict ch2,
                std::array<point, 4> inverse,
                bool* trouble)
{
    uint32_t out_of_range = 0;
    for (; chunks > 0; chunks--, ch1 += chunk, ch2 += chunk, tilt += chunk) {
        alignas(64) float re1[chunk], im1[chunk], re2[chunk], im2[chunk];
        alignas(64) float x[chunk], y[chunk], t[chunk], power[chunk];
        transpose_pairs(ch1, ch1 + chunk / 2, re1, im1);
        transpose_pairs(ch2, ch2 + chunk / 2, re2, im2);
        for (size_t i = 0; i < chunk; i++) {
            const point first{ re1[i], im1[i] }, second{ re2[i], im2[i] };
            const point p = inverse[0] * first + inverse[1] * second,
                        q = inverse[2] * first + inverse[3] * second;
            power[i] = norm(p) + norm(q);
            x[i] = norm(p) - norm(q);
            y[i] = 2 * (p.re * q.re + p.im * q.im);
        }
        for (size_t i = 0; i < chunk; i++)
            t[i] = tangent_from_diagonal(y[i], x[i]);
        for (size_t i = 0; i < chunk; i++) {
            // The top two bits are clear for any float from 2^-64 to 2^64.
            const uint32_t range = (bits_of(power[i]) - 0x1f800000u) >> 30;
            const float angle = half_angle(y[i], x[i], t[i]);
            const bool is_circle =
                std::fabs(x[i]) + std::fabs(y[i]) < circle_doubt / 2 * power[i];
            t[i] = range ? HUGE_VALF : is_circle ? unknown : angle >= 90 ? -90 : angle;
            out_of_range |= range;
        }
        for (size_t i = 0; i < chunk / 2; i++) {
            tilt[i] = t[2 * i];
            tilt[i + chunk / 2] = t[2 * i + 1];
        }
    }
    *trouble |= out_of_range;
}

void ellipticity_loop(size_t chunks,
                      float* __restrict ellipticity,
                      const sample* __restrict ratio)
{
    for (size_t i = 0; i < chunks * chunk; i++) {
        const point r = bounded(load(ratio, i));
        const float scale = 1 / (1 + norm(r));
        const float x = std::sqrt(norm(scale * point{ 1 - norm(r), 2 * r.re }));
        const float y = 2 * r.im * scale;
        ellipticity[i] = half_angle(y, x, tangent_from_diagonal(y, x));
    }
}

} // namespace

void tilt_degrees(const sample* ratio, size_t count, float* tilt)
{
    in_chunks(
        count, dispatch<tilt_loop<false>, size_t, float*, const sample*>, tilt, ratio);
}

void known_tilt_degrees(const sample* ratio, size_t count, float* tilt)
{
    in_chunks(
        count, dispatch<tilt_loop<true>, size_t, float*, const sample*>, tilt, ratio);
}

void tilt_of_samples(const correction& terms,
                     const sample* ch1,
                     const sample* ch2,
                     size_t count,
                     float* tilt)
{
    bool trouble = false;
    const auto body = [&](size_t chunks, float* out, const sample* a, const sample* b) {
        dispatch<field_loop>(chunks, out, a, b, terms.inverse(), &trouble);
    };
    in_chunks(count, body, tilt, ch1, ch2);
    for (size_t i = 0; trouble && i < count; i++) {
        if (std::isinf(tilt[i])) {
            sample wave;
            store(&wave, 0, divide_at_any_level(load(ch2, i), load(ch1, i)));
            wave = terms.apply(wave);
            known_tilt_degrees(&wave, 1, tilt + i);
        }
    }
}

void ellipticity_degrees(const sample* ratio, size_t count, float* ellipticity)
{
    in_chunks(count,
              dispatch<ellipticity_loop, size_t, float*, const sample*>,
              ellipticity,
              ratio);
}

} // namespace gr::polmod::kernel
