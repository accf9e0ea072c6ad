// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What help() shows of the C++ blocks. The headers say the same to C++ users.

namespace doc {

constexpr auto ratio_estimator = R"(ch1, ch2 -> ch2/ch1 for each window, for any waveform.

The optional outputs are power, degree of polarisation and effective samples.
A window that is silent, or holds a NaN, gives a NaN ratio.

window: samples per estimate, 1 to 2^30.
noise_ratio: noise power of channel 2 over that of channel 1.
noise_correlation: E[n2 conj(n1)] over the product of their rms values.
vlen: elements of an item, such as FFT bins; each has its own estimate.)";

constexpr auto three_term_correction = R"(A measured ratio -> the wave's ratio.

matrix: from (Ep, Eq) to (ch1, ch2), as four entries row by row.
vlen: elements of an item; set_matrices() gives each its own matrix.)";

constexpr auto ratio_to_tilt = R"(Eq/Ep -> tilt in degrees, from -90 up to 90.

The optional second output is the ellipticity angle: -45 is right-hand circular.

vlen: elements of an item.)";

constexpr auto symbol_integrator = R"(ch1, ch2 -> a ratio for each unframed symbol.

It recovers the timing with no calibration. The optional outputs are power and
degree of polarisation.

samples_per_symbol: 2 to 1e7, not necessarily whole.
guard: share of each symbol to ignore, half at each edge.
timing_span: symbols averaged on each side for the timing, and so the delay.
noise_ratio, noise_correlation: as for ratio_estimator.)";

constexpr auto tilt_rotator = R"(Tilts in degrees, and an optional host signal -> p, q.

A NaN is a symbol of silence. An open host input is a plain carrier. elliptical() and
pulsed() make ones that take the tilt plus j times the ellipticity angle.

samples_per_symbol: how long each tilt is held, not necessarily whole.
transition: share of that time spent turning from the last tilt.)";

constexpr auto dc_remover = R"(ch1, ch2 -> the same without their DC offsets.

It acts from the first sample on, and also removes a carrier at 0 Hz.

length: samples averaged. A quarter of them are held back at the start.)";

constexpr auto channel_aligner = R"(ch1, ch2 -> the same without a skew between them.

automatic() makes one that finds the delay from a wideband signal.

delay: samples by which channel 2 lags; may be a fraction, or negative.
max_delay: how far set_delay() may move it either way.
tail: zeros to add after the stream, to flush a filter that follows.)";

constexpr auto carrier_tracker =
    R"(ch1, ch2 -> the same with their strongest tone at 0 Hz.

Both are shifted alike, so their ratio stays. frequency() is in cycles per sample.

samples_per_symbol: of the tilts that the tone carries.)";

constexpr auto interference_filter =
    R"(ch1, ch2 -> the same without clicks and steady tones.

A carrier whose polarisation is keyed stays. clicks() counts the samples blanked, and
tones() the lines that are being cancelled.

samples_per_symbol: of the keying.)";

constexpr auto reference_lock =
    R"(ch1, ch2 -> the same, with a reference tone's ratio held at 1.

The tone is taken out of both. While it is missing they are NaN. Behind this block
one calibration lasts through a radio's restarts, gain steps and drift.

samp_rate: in samples a second.
frequency: the tone's distance from the centre of the band, in hertz.
search: how far from there it may lie, up to an eighth of the sample rate.)";

constexpr auto switched_pair =
    R"(One receiver that alternates between two antennas -> ch1, ch2.

The wave must be a tone. There is one pair of samples for every two dwells.

dwell: samples on each antenna, not necessarily whole.
guard: share of each dwell to drop around the switching.)";

constexpr auto frame_sync =
    R"(ch1, ch2 -> each frame's four pilots and its payload, as ratios.

A frame's first item has the tags pilots, levels and frame. The second output is
each item's polarised energy over N0.

samples_per_symbol: 4 to 1e7, not necessarily whole.
coherent: the carrier is a tone at 0 Hz, as carrier_tracker leaves it.
guard: share of each symbol to ignore, half at each edge.
host: adds a third output, the signal that carried the frames.)";

constexpr auto polarisation_combiner = R"(ch1, ch2 -> one stream, with the best SNR.

It follows a drifting polarisation, with no calibration and a continuous phase.

window: samples over which the polarisation is averaged.
noise_ratio: noise power of channel 2 over that of channel 1.)";

} // namespace doc
