# SPDX-License-Identifier: GPL-3.0-or-later
"""One front end feeds several blocks, as their own would have."""

import numpy as np
import pytest
from gnuradio import gr, polmod

from support import link
from support.relocking import Collector, Feeder, feed_and_relock
from support.signals import SKEWED, gaussian, linear, tilt_error, tone
from support.streams import C, F, Output, finish, run, source, wait_until

RATE = 24_000
STEPS = {"samp_rate": RATE, "dc_block": True, "delay": 1.5, "swap_channels": True}


def behind(graph, front, *blocks):
    for block in blocks:
        graph.connect((front, 0), (block, 0))
        graph.connect((front, 1), (block, 1))


def test_each_block_gives_what_it_gives_with_its_own(rng):
    host, calibration = gaussian(rng, RATE), polmod.Calibration.from_matrices(SKEWED)
    ch1, ch2 = SKEWED @ linear(30)
    air = np.array([ch2 * link.delayed(host, 1.5), ch1 * host]) + 0.03 * gaussian(rng, 2, RATE)
    air = (air + 0.5).astype(C)
    makers = {
        F: lambda **options: polmod.polarimeter(2400, bandwidth=4e3, **options),
        C: lambda **options: polmod.signal_combiner(2400, state=30, **options),
    }
    graph, front = gr.top_block(), polmod.front_end(calibration, **STEPS)
    outputs = {dtype: Output(dtype) for dtype in makers}
    for port in (0, 1):
        graph.connect(source(air[port]), (front, port))
    for dtype, make in makers.items():
        behind(graph, front, block := make(front_end=front))
        graph.connect(block, outputs[dtype].sink)

    finish(graph)

    assert abs(outputs[F].items - 30).max() < 0.5
    for dtype, make in makers.items():
        (alone,) = run(make(calibration=calibration, **STEPS), air, [dtype])
        np.testing.assert_allclose(outputs[dtype].items, alone.items, atol=1e-3)


def test_all_take_a_new_calibration_on_the_same_sample():
    air = tone(SKEWED @ linear(30), 0.1, 40_000).astype(C)
    graph, front, feeder = gr.top_block(), polmod.front_end(), Feeder(list(air))
    meters, ends = [polmod.polarimeter(n, front_end=front) for n in (1, 10)], []
    behind(graph, feeder, front)
    behind(graph, front, *meters)
    for meter in meters:
        ends.append(Collector(F))
        graph.connect(meter, ends[-1])
    calibration = polmod.Calibration.from_matrices(SKEWED)

    feed_and_relock(graph, feeder, [12_345], lambda _: meters[1].set_calibration(calibration))

    each_sample, each_window = (np.flatnonzero(abs(end.items - 30) < 0.01) for end in ends)
    assert 0 < each_sample[0] <= 12_345
    assert each_window.tolist() == list(range(each_sample[0] // 10, 4000))
    assert all(meter.calibration is calibration for meter in meters)


def test_a_calibration_that_one_block_makes_reaches_the_others(rng):
    air = np.hstack([tone(SKEWED @ linear(tilt), 0.1, 6000) for tilt in (0, 45, -45, 20, 20)])
    air = (air + 0.01 * gaussian(rng, *air.shape)).astype(C)
    marks = [(6000 * k, "standard", "next") for k in range(3)]
    graph, front, feeder = gr.top_block(), polmod.front_end(), Feeder(list(air), marks)
    maker = polmod.polarimeter(standards=[0, 45, -45], capture=3000, settle=500, front_end=front)
    other, end = polmod.polarimeter(1000, front_end=front), Collector(F)
    behind(graph, feeder, front)
    behind(graph, front, maker, other)
    graph.connect(other, end)

    feed_and_relock(graph, feeder, [20_000], lambda _: wait_until(lambda: front.calibration))

    assert abs(tilt_error(end.items[-9:], 20)).max() < 0.2


def test_settings_go_to_the_front_end_alone():
    with pytest.raises(polmod.InputError, match="give it the calibration"):
        polmod.polarimeter(front_end=polmod.front_end(), dc_block=True)


def test_a_calibration_that_one_block_cannot_use_is_refused_for_all():
    front = polmod.front_end(samp_rate=RATE)
    meter = polmod.polarimeter(front_end=front)

    with pytest.raises(polmod.CalibrationError, match="give --freq"):
        front.set_calibration(polmod.Calibration.from_matrices([SKEWED] * 2, [1e9, 2e9]))

    assert front.calibration is meter.calibration is None


def test_each_samples_outputs_do_not_depend_on_whether_rows_are_wanted(rng):
    air = gaussian(rng, 2, 5000).astype(C)
    air[:, :4] = [[1, 1, 0, 0], [1j, np.nan, 0, 1]]
    rows, calibration = [], polmod.Calibration.from_matrices(np.eye(2))

    bare, logged = (
        run(polmod.polarimeter(1, calibration, **options), air, [F, F, F, F, C])
        for options in ({}, {"on_rows": rows.append})
    )

    for one, other in zip(bare, logged, strict=True):
        np.testing.assert_array_equal(one.items, other.items)
    assert np.isnan(bare[0].items[:3]).all()
    tilts = np.concatenate([row["tilt_deg"] for row in rows])
    assert abs(tilt_error(bare[0].items[3:], tilts[3:])).max() < 0.01


def test_a_log_that_begins_in_the_run_has_the_right_times():
    air = tone(linear(30), 0.1, 20_000).astype(C)
    graph, feeder = gr.top_block(), Feeder(list(air), [(1000, "time_s", 5.0)])
    meter = polmod.polarimeter(100, samp_rate=1000)
    behind(graph, feeder, meter)

    feed_and_relock(graph, feeder, [10_000], lambda _: meter.set_log("late.csv"))

    times = np.loadtxt("late.csv", delimiter=",", skiprows=1, usecols=0)
    np.testing.assert_allclose(times[-100:], 14 + np.arange(100) / 10)
