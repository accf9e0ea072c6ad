// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/excerpt_picker.h>

namespace gr::polmod {

//! The name in earlier releases.
using piece_picker = excerpt_picker;

} // namespace gr::polmod
