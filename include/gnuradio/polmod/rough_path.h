// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/path_impairments.h>

namespace gr::polmod {

//! The name in earlier releases.
using rough_path = path_impairments;

} // namespace gr::polmod
