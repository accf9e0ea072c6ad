// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/link/finding/link_plan.h"

#include <gnuradio/polmod/frame_format.h>
#include <gnuradio/polmod/frame_sync.h>

namespace gr::polmod {

struct sync_settings {
    std::optional<kernel::link_plan> plan; //!< or none, until the search finds one
    kernel::link_search search{};
    bool host = false; //!< as for frame_sync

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

    //! Whether the last frame came on a spared host.
    virtual bool is_spared() const = 0;
};

//! What one plan makes of some samples.
struct plan_trial {
    struct found_frame {
        frame::header header;
        double start; //!< in samples
        double usable_es_over_n0;
        bool is_intact, is_spared;
    };
    std::vector<found_frame> frames;
    bool has_cancelled;
};

POLMOD_API plan_trial try_plan(const kernel::link_plan& plan,
                               const gr_complex* ch1,
                               const gr_complex* ch2,
                               size_t count);

} // namespace gr::polmod
