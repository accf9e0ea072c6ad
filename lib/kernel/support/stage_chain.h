// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pair_stage.h"

#include <memory>

namespace gr::polmod::kernel {

/*!
 * Stages that follow each other. Each writes straight into the input of the next, so a
 * piece of the stream goes through them all while it is in the cache.
 */
class stage_chain : public pair_stage
{
public:
    //! Adds a last stage, which lives as long as the chain. Call restart() before a run.
    template <typename Stage, typename... Args>
    Stage* add(const Args&... args)
    {
        d_stages.push_back(std::make_unique<Stage>(args...));
        return static_cast<Stage*>(d_stages.back().get());
    }

    bool is_empty() const { return d_stages.empty(); }

    void advance(bool is_last) override;
    void restart() override;
    void note_retune(int64_t index) override;
    int64_t decimation() const override;

private:
    std::vector<std::unique_ptr<pair_stage>> d_stages;
};

} // namespace gr::polmod::kernel
