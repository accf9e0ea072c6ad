// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/finding/planned_reader.h"
#include "receiver_sync.h"

namespace gr::polmod {

plan_trial try_plan(const kernel::link_plan& plan,
                    const gr_complex* ch1,
                    const gr_complex* ch2,
                    size_t count)
{
    kernel::planned_reader reading(plan, false);
    reading.reader.views_all = true;
    reading.push(ch1, ch2, count);
    reading.finish();
    plan_trial trial{ {}, reading.has_cancelled() };
    while (const auto found = reading.next_frame())
        trial.frames.push_back({ found->header,
                                 found->start,
                                 found->usable_es_over_n0,
                                 kernel::is_intact(*found),
                                 found->is_spared });
    return trial;
}

} // namespace gr::polmod
