# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.polmod.polmod_python import calibration_inserter

from support.streams import C, run, tag

SAMPLES = np.arange(1005, dtype=C)
UPDATE = {"noise_ratio": 2.0, "this_run": True}


def inserted(wait, most_items, tags=()):
    block = calibration_inserter(10, 0.5, wait)
    inputs = [SAMPLES, -SAMPLES, np.zeros(100, dtype=C)]
    control = [tag(3, "mark", 1), tag(41, "noise", UPDATE)]
    return run(block, inputs, [C, C], [tags, (), control], most_items)


@pytest.mark.parametrize("most_items", [7, 100_000])
def test_an_update_lands_on_the_next_windows_first_sample(most_items):
    first, second = inserted(False, most_items, [tag(33, "mark", 1)])
    np.testing.assert_array_equal([first.items, second.items], [SAMPLES, -SAMPLES])
    assert first.tags() == [(33, "mark", 1), (420, "noise", UPDATE)]


@pytest.mark.parametrize("most_items", [7, 100_000])
def test_waiting_drops_what_came_before_and_keeps_the_time(most_items):
    first, _ = inserted(True, most_items, [tag(100, "time_s", 1000.0)])
    np.testing.assert_array_equal(first.items, SAMPLES[420:])
    assert sorted(first.tags()) == [(0, "noise", UPDATE), (0, "time_s", 1160.0)]
