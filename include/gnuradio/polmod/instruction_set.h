// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/api.h>
#include <string>
#include <vector>

namespace gr::polmod {

//! The instruction sets that the kernels can use on this processor, slowest first.
POLMOD_API std::vector<std::string> instruction_sets();

//! The instruction set in use: the fastest, unless another was selected.
POLMOD_API std::string instruction_set();

//! Selects one of instruction_sets() for the whole process. They differ only in rounding.
POLMOD_API void set_instruction_set(const std::string& name);

} // namespace gr::polmod
