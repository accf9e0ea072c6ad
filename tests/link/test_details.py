# SPDX-License-Identifier: GPL-3.0-or-later
"""Parts of the link whose faults a good frame does not show."""

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.link.losses import frames_between

from support import link
from support.signals import SKEWED, gaussian, ratio_through, rms, sphere_distance_deg
from support.streams import C, run, tag, through


def test_soft_bits_do_not_change_with_a_channels_gain(rng):
    air = link.on_air(rng, link.wave_of(link.frames(link.payloads_of(rng, 4))), 18)

    even, uneven = (
        np.concatenate([frame.soft_bits for frame in link.Reception(gains @ air, soft=True).frames])
        for gains in (np.eye(2), np.diag([1, 0.2]))
    )

    assert rms(uneven - even) < 0.05 * rms(even)


def test_all_four_pilots_shape_the_calibration(rng):
    tilts, frames = [0, 45, -45, -90, 80], 300
    ratios = np.tile(ratio_through(SKEWED, tilts), (frames, 1))
    ratios[:, :4] += 0.01 * gaussian(rng, frames, 4) * (1 + abs(ratios[:, :4]) ** 2)
    marks = [tag(5 * k, "pilots") for k in range(frames)]
    chain = [polmod.calibration_capture(tilts[:4]), polmod.three_term_correction()]

    got = through(chain, [ratios.ravel().astype(C)], C, tags=[marks])[4::5]

    best = [polmod.Calibration.solve(row[:4], tilts[:4]).apply(row[4]) for row in ratios]
    scatter = rms(sphere_distance_deg(best, np.tan(np.radians(80))))
    assert rms(sphere_distance_deg(got, best)) < 0.4 * scatter


def test_the_sequence_number_wraps():
    sender = polmod.transmitter(16, 1, payloads=[b"a", b"b", b"c"])
    restart = sender.framer.restart

    def start_late():
        restart()
        sender.framer.frames = 65534

    sender.framer.restart = start_late

    reception = link.Reception(np.array([port.items for port in run(sender, [], [C, C])]))

    assert [frame.header.sequence for frame in reception.frames] == [65534, 65535, 0]
    assert reception.status.frames_missed == 0


@pytest.mark.parametrize(("last", "sequence", "missed"), [(65535, 0, 0), (65533, 2, 4), (7, 9, 1)])
def test_missed_frames_are_counted_across_the_wrap(last, sequence, missed):
    assert frames_between(last, sequence) == missed
