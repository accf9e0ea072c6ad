// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/combiner.h"

#include <gnuradio/math.h>
#include <gnuradio/polmod/frame_format.h>

// Fields, and the matrix between a wave and two channels.

namespace gr::polmod::kernel {

inline jones operator*(sample k, const jones& a) { return { k * a[0], k * a[1] }; }
inline jones operator+(const jones& a, const jones& b)
{
    return { a[0] + b[0], a[1] + b[1] };
}
inline sample wedge(const jones& a, const jones& b) { return a[0] * b[1] - a[1] * b[0]; }

inline coherency outer_product(const jones& field)
{
    return outer_product(load(field.data(), 0), load(field.data(), 1));
}

//! The trace of a product. For a = f f^H it is f^H b f, the power of b along f.
inline float overlap(const coherency& a, const coherency& b)
{
    return a.power1 * b.power1 + a.power2 * b.power2 +
           2 * (a.cross_re * b.cross_re + a.cross_im * b.cross_im);
}

//! The phase is that of the major axis, so that a keyed tone keeps a carrier.
inline jones field_of(frame::state state)
{
    constexpr float radians = GR_M_PI / 180;
    const float cos = std::cos(state.tilt * radians),
                sin = std::sin(state.tilt * radians);
    const float major = std::cos(state.ellipticity * radians),
                minor = std::sin(state.ellipticity * radians);
    return { sample(major * cos, -minor * sin), sample(major * sin, minor * cos) };
}

//! What the two channels read for waves at 0 and +90 degrees.
struct channel_matrix {
    jones along_p{}, along_q{};

    jones operator*(const jones& wave) const
    {
        return wave[0] * along_p + wave[1] * along_q;
    }

    void add(const channel_matrix& other, float weight)
    {
        along_p = along_p + weight * other.along_p;
        along_q = along_q + weight * other.along_q;
    }

    //! The mean over all waves of unit power.
    float power() const
    {
        return (inner(along_p, along_p).real() + inner(along_q, along_q).real()) / 2;
    }
};

} // namespace gr::polmod::kernel
