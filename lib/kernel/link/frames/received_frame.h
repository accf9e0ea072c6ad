// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"
#include "kernel/link/coding/payload_code.h"

namespace gr::polmod::kernel {

//! A frame of either format, as frame_sync gives it out.
struct received_frame {
    frame::header header;
    double start; //!< in samples
    double es_over_n0, noise_ratio, looks;

    //! The four pilots and then the payload: ratios, and polarised energy over N0. A
    //! frame that was cut short lacks their ends.
    std::vector<sample> ratios;
    std::vector<float> strengths;

    //! The second format's alone.
    payload_code::result decoded{};
};

} // namespace gr::polmod::kernel
