// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/front_end/reference/reference_tone.h"
#include "support/block_support.h"
#include "support/held_tags.h"

namespace gr::polmod {

//! Turns the changes that a reference_tone has noted into "reference" tags.
inline void
hold_reference_tags(kernel::reference_tone& tone, int64_t decimation, held_tags& held)
{
    for (; !tone.changes.empty(); tone.changes.pop_front()) {
        const auto& change = tone.changes.front();
        gr::tag_t tag;
        tag.key = pmt::mp("reference");
        tag.value = dictionary_of({ { "locked", pmt::from_bool(change.is_locked) },
                                    { "freq_hz", pmt::mp(change.freq_hz) },
                                    { "error_deg", pmt::mp(change.error_deg) } });
        held.hold(tag, change.sample / decimation);
    }
}

} // namespace gr::polmod
