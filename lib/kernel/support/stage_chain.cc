// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_chain.h"

namespace gr::polmod::kernel {

void stage_chain::restart()
{
    pair_stage::restart();
    for (auto& stage : d_stages)
        stage->restart();
    // A stage may have put history before the stream.
    if (!is_empty())
        std::swap(input, d_stages.front()->input);
}

// Two neighbours share one pair of tapes, which is lent to whichever is working.
void stage_chain::advance(bool is_last)
{
    if (is_empty()) {
        const int64_t first = sent(), count = received() - first;
        for (int channel = 0; channel < 2; channel++)
            input[channel].move_out(first, count, output[channel].extend(count));
        return;
    }
    std::swap(input, d_stages.front()->input);
    for (size_t k = 0; k < d_stages.size(); k++) {
        auto& next = k + 1 < d_stages.size() ? d_stages[k + 1]->input : output;
        std::swap(d_stages[k]->output, next);
        d_stages[k]->advance(is_last);
        std::swap(d_stages[k]->output, next);
    }
    std::swap(input, d_stages.front()->input);
}

void stage_chain::note_retune(int64_t index)
{
    for (auto& stage : d_stages) {
        stage->note_retune(index);
        index /= stage->decimation();
    }
}

int64_t stage_chain::decimation() const
{
    int64_t product = 1;
    for (const auto& stage : d_stages)
        product *= stage->decimation();
    return product;
}

} // namespace gr::polmod::kernel
