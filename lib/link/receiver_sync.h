// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/frame_sync.h>

namespace gr::polmod {

struct sync_settings {
    // As for frame_sync.
    double samples_per_symbol = 0;
    bool coherent = false;
    double guard = 0;
    bool host = false;

    bool cancels = false;        //!< as interference_filter does
    bool keeps_tones = false;    //!< so that only clicks go
    bool tracks_carrier = false; //!< as carrier_tracker does

    //! A coded frame, which is decoded already, gives only its pilots and one item to
    //! bear their calibration. Its ratios go in its tag, which frame_assembler reads.
    bool shortens_coded = false;
};

//! frame_sync with the receiver's own stages inside it, so that the samples cross no
//! buffer between them.
class POLMOD_API receiver_sync : public frame_sync
{
public:
    using sptr = std::shared_ptr<receiver_sync>;

    static sptr make(const sync_settings& settings);

    //! As the separate blocks give them, or 0 without the stage.
    virtual uint64_t clicks() const = 0;
    virtual int tones() const = 0;
    virtual double frequency() const = 0;
};

} // namespace gr::polmod
