// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/support/pair_stage.h"

namespace gr::polmod::kernel {

//! Undoes an exchange of I and Q. That is a conjugate and a quarter turn, and the turn
//! can stay, since both channels share it.
class iq_swap : public pair_stage
{
public:
    void advance(bool is_last) override;
};

} // namespace gr::polmod::kernel
