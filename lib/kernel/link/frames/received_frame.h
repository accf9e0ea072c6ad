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

    //! Whether it came on a spared host, as far as the marks have shown.
    bool is_spared = false;

    //! preamble_view's, or 0 for a frame that was not looked at so.
    double usable_es_over_n0 = 0;

    //! At the block's input, if that may change from frame to frame; or else 0.
    double samples_per_symbol = 0;
};

} // namespace gr::polmod::kernel
