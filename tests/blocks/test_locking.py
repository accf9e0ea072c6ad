# SPDX-License-Identifier: GPL-3.0-or-later
"""The measuring blocks carry on through lock() and unlock(), which empty every buffer."""

import numpy as np
import pytest
from gnuradio import gr, polmod

from support.radio import put_on_air, radio
from support.relocking import Collector, Feeder, feed_and_relock, relock
from support.signals import SKEWED, gaussian, linear, tilt_error, tone
from support.streams import C, F

RATE = 24_000
LOCKS = np.array([0.7, 1.31, 1.32, 2.2]) * RATE


def turning(rng, before, after, matrix=SKEWED):
    """Three seconds of one tilt, and six of another."""
    parts = [tone(matrix @ linear(t), 0.125, s * RATE) for t, s in ((before, 3), (after, 6))]
    return (np.hstack(parts) + 0.03 * gaussian(rng, 2, 9 * RATE)).astype(C)


def through_locks(block, air, dtype, tags=(), places=LOCKS):
    graph, feeder, collector = gr.top_block(), Feeder(list(air), tags), Collector(dtype)
    for port in (0, 1):
        graph.connect((feeder, port), (block, port))
    graph.connect(block, collector)
    feed_and_relock(graph, feeder, places)
    return collector.items


@pytest.mark.parametrize("bins", [1, 256])
def test_the_combiner_still_follows_a_wave_that_turns(rng, bins):
    combiner = polmod.signal_combiner("500ms", bins=bins, samp_rate=RATE)

    stream = through_locks(combiner, turning(rng, 10, -80, np.eye(2)), C)

    assert np.mean(abs(stream[-4 * RATE :]) ** 2) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("kind", [polmod.polarimeter, polmod.follower])
def test_a_stored_calibration_stays_in_force(rng, kind):
    rows = []
    calibration = polmod.Calibration.from_matrices(SKEWED)
    meter = kind("500ms", calibration, samp_rate=RATE, on_rows=rows.append)

    tilts = through_locks(meter, turning(rng, 10, -60), F)

    assert abs(tilt_error(tilts[-8:], -60)).max() < 0.2
    assert abs(tilt_error(rows[-1]["tilt_deg"][-1], -60)) < 0.2


def test_a_capture_goes_on_through_a_lock(rng):
    air = np.hstack([tone(SKEWED @ linear(tilt), 0.125, RATE) for tilt in (0, 45, -45, 20)])
    air = (air + 0.01 * gaussian(rng, *air.shape)).astype(C)
    marks = [(k * RATE + 10, "standard", "next") for k in range(3)]
    meter = polmod.polarimeter(
        "50ms", standards=[0, 45, -45], capture="500ms", settle="10ms", samp_rate=RATE
    )

    tilts = through_locks(meter, air, F, marks, np.array([0.3, 1.25, 3.2]) * RATE)

    assert abs(tilt_error(tilts[-8:], 20)).max() < 0.2


def test_a_radios_times_and_tuning_outlast_a_lock(rng):
    put_on_air(0.1 * tone(linear(30), 0.125, RATE) + 0.01 * gaussian(rng, 2, RATE))
    graph, rows, steps = gr.top_block(), [], [0.5, 1.0]
    source = polmod.source(radio(carrier=1e9), samp_rate=RATE, freq=1e9, offset=0, duration=2)
    finder = polmod.signal_finder("200ms", bins=256, source=source, on_rows=rows.append)
    for port in (0, 1):
        graph.connect((source, port), (finder, port))

    def act():
        if steps and rows and rows[-1]["time_s"].max(initial=0) > steps[0]:
            source.set_freq(1e9 + 2000 * steps.pop(0))
            relock(graph)

    source.run(graph, act)

    strongest = [(row["time_s"][0], row["freq_hz"][row["snr_db"].argmax()]) for row in rows]
    times, freqs = np.transpose(strongest)
    assert not steps
    assert (np.diff(times) > 0.19).all()
    np.testing.assert_allclose(freqs, 1e9 + 3000, atol=10, rtol=0)
