// SPDX-License-Identifier: GPL-3.0-or-later
#include "iq_swap.h"

#include <volk/volk.h>

namespace gr::polmod::kernel {

void iq_swap::advance(bool)
{
    const int64_t first = sent(), count = received() - first;
    for (int channel = 0; channel < 2; channel++)
        volk_32fc_conjugate_32fc(
            output[channel].extend(count), input[channel].at(first), count);
    forget_before(sent());
}

} // namespace gr::polmod::kernel
