// SPDX-License-Identifier: GPL-3.0-or-later
#include "ellipse.h"

#include "dispatch.h"

namespace gr::polmod::kernel {

namespace {

// atan2(y, x) / 2 in degrees, and 0 at the origin. VOLK 2.5 has no fast atan2.
inline float half_angle(float y, float x)
{
    const float ax = std::fabs(x), ay = std::fabs(y);
    const bool steep = ay > ax;
    const float larger = steep ? ay : ax;
    const float t = (steep ? ax : ay) / (larger + std::numeric_limits<float>::min());
    const float u = t * t, v = u * u;

    // A minimax fit to atan(t) / 2 on [0, 1], good to 0.0004 degrees. Splitting it in
    // halves shortens the chain of dependent operations.
    const float low = 28.64406f - 9.4625348f * u;
    const float high = (5.1611824f - 2.4395479f * u) + 0.59716761f * v;
    float angle = t * low + (t * v) * high;

    angle = steep ? 45 - angle : angle;
    angle = x < 0 ? 90 - angle : angle;
    return std::copysign(angle, y);
}

void tilt_loop(const sample* __restrict ratio, size_t count, float* __restrict tilt)
{
    for (size_t i = 0; i < count; i++) {
        const point r = load(ratio, i);
        // A huge ratio may overflow |r|^2 to no harm, as long as Re r stays finite.
        const float angle = half_angle(2 * bounded(r).re, 1 - norm(r));
        tilt[i] = angle >= 90 ? -90 : angle;
    }
}

void ellipticity_loop(const sample* __restrict ratio,
                      size_t count,
                      float* __restrict ellipticity)
{
    for (size_t i = 0; i < count; i++) {
        const point r = bounded(load(ratio, i));
        const float scale = 1 / (1 + norm(r));
        const point linear = scale * point{ 1 - norm(r), 2 * r.re };
        ellipticity[i] = half_angle(2 * r.im * scale, std::sqrt(norm(linear)));
    }
}

} // namespace

void tilt_degrees(const sample* ratio, size_t count, float* tilt)
{
    dispatch<tilt_loop>(ratio, count, tilt);
}

void ellipticity_degrees(const sample* ratio, size_t count, float* ellipticity)
{
    dispatch<ellipticity_loop>(ratio, count, ellipticity);
}

} // namespace gr::polmod::kernel
