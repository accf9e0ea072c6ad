// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/polmod/transmit_pacer.h>

namespace gr::polmod {

//! The name in earlier releases.
using air_feeder = transmit_pacer;

} // namespace gr::polmod
