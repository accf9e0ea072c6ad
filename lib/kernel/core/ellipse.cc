// SPDX-License-Identifier: GPL-3.0-or-later
#include "ellipse.h"

#include "kernel/support/chunks.h"
#include "kernel/support/dispatch.h"

namespace gr::polmod::kernel {

namespace {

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
            t[i] = (x[i] < -1e14f) | (std::fabs(angle) >= 90) ? -90 : angle;
        }
        for (size_t i = 0; i < chunk / 2; i++) {
            tilt[i] = t[2 * i];
            tilt[i + chunk / 2] = t[2 * i + 1];
        }
    }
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
    in_chunks(count, dispatch<tilt_loop, size_t, float*, const sample*>, tilt, ratio);
}

void ellipticity_degrees(const sample* ratio, size_t count, float* ellipticity)
{
    in_chunks(count,
              dispatch<ellipticity_loop, size_t, float*, const sample*>,
              ellipticity,
              ratio);
}

} // namespace gr::polmod::kernel
