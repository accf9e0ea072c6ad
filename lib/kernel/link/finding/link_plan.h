// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <functional>
#include <optional>
#include <vector>

namespace gr::polmod::kernel {

//! One way to read a link.
struct link_plan {
    // As for frame_sync.
    double samples_per_symbol = 0;
    bool coherent = false;
    double guard = 0;

    bool cancels = false;        //!< as interference_filter does
    bool keeps_tones = false;    //!< so that only clicks go
    bool tracks_carrier = false; //!< as carrier_tracker does

    //! A filter that comes first, unless it has no taps.
    std::vector<std::complex<float>> taps{};
    int decimation = 1;
};

//! How a better plan is looked for when frames fail, or none come.
struct link_search {
    //! Takes one channel's samples and then the other's, and whether this is a run's
    //! first look. Returns a plan only if it reads them better. It runs on another
    //! thread.
    std::function<std::optional<link_plan>(std::vector<std::complex<float>>&, bool)>
        finder;

    int64_t window = 0; //!< the most samples in a look
    int64_t hop = 0;    //!< the samples from one look to the next

    bool may_skip = false;   //!< what came during a slow look, since a radio cannot wait
    bool holds_host = false; //!< until no look can change it
};

} // namespace gr::polmod::kernel
