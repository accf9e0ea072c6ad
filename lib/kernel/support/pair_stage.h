// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/core/sphere.h"
#include "tape.h"

#include <array>

namespace gr::polmod::kernel {

using tape_pair = std::array<tape<sample>, 2>;

/*!
 * A step from two channels to two that may look ahead. It holds samples back in `input`,
 * and owes them all to `output` when the stream ends.
 */
class pair_stage
{
public:
    virtual ~pair_stage() = default;

    //! Works as far as `input` allows. With `is_last`, that is to its end.
    virtual void advance(bool is_last) = 0;

    //! Forgets the stream, and keeps the settings.
    virtual void restart() { input = output = {}; }

    //! The radio's frequency or gain changes at this input, which advance() has yet to
    //! see.
    virtual void note_retune(int64_t /* index */) {}

    //! The inputs for each output.
    virtual int64_t decimation() const { return 1; }

    tape_pair input, output;

protected:
    int64_t received() const { return input[0].end(); }
    int64_t sent() const { return output[0].end(); }

    void forget_before(int64_t index)
    {
        for (auto& channel : input)
            channel.forget_before(index);
    }
};

} // namespace gr::polmod::kernel
