// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::polmod::kernel {

//! Returns the argument, or throws an error that names it and its legal range.
template <typename T>
T require_within(const char* name, T value, T lowest, T highest)
{
    if (value >= lowest && value <= highest)
        return value;
    std::ostringstream text;
    text << name << " must be from " << lowest << " to " << highest << ", not " << value;
    throw std::invalid_argument(text.str());
}

} // namespace gr::polmod::kernel
