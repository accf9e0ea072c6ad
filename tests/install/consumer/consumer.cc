// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/polmod/ratio_estimator.h>

int main() { return gr::polmod::ratio_estimator::make(64)->window() == 64 ? 0 : 1; }
