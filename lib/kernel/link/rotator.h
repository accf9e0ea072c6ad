// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

namespace gr::polmod::kernel {

//! The raised-cosine path between two tilts, for a progress from 0 to 1.
float tilt_in_turn(float from, float to, double progress);

//! Holds a wave at one tilt after another, and turns it between them.
class rotator
{
public:
    rotator(double samples_per_symbol, double transition);

    //! Samples that remain of the current symbol.
    size_t remaining() const { return d_end - d_sample; }

    void begin_symbol(float tilt_deg);

    //! Writes at most remaining() samples. A null host is a constant 1.
    void turn(const sample* host, size_t count, sample* p, sample* q);

private:
    double d_samples_per_symbol;
    double d_turn_samples;
    uint64_t d_symbols = 0, d_sample = 0, d_end = 0;
    float d_from = unknown, d_to = unknown; // radians
};

} // namespace gr::polmod::kernel
