// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"

#include <memory>
#include <volk/volk_alloc.hh>

struct fftwf_plan_s;

namespace gr::polmod::kernel {

//! An FFT that is ready at once. gr::fft times trial plans, for minutes at large sizes.
class fourier
{
public:
    explicit fourier(size_t size, bool is_inverse = false);
    fourier(const fourier&) = delete;

    //! Transforms `input` into `output`, with no scaling.
    void execute();

    //! Either may be swapped with another of its size.
    volk::vector<sample> input, output;

private:
    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::polmod::kernel
