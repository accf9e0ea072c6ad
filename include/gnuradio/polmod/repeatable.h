// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Earlier releases declared both blocks here.
#include <gnuradio/polmod/frequency_shifter.h>
#include <gnuradio/polmod/noise_adder.h>
