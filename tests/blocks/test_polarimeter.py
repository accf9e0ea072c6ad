# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, polmod

from support.signals import SKEWED, gaussian, linear, received, tilt_error, tilt_of, tone
from support.streams import C, F, finish, messages_of, run, running, tag, wait_until, wire

WINDOW = 4096


def readings(channels, calibration=None, window=WINDOW, tags=(), **options):
    meter = polmod.polarimeter(window, calibration, **options)
    outputs = run(meter, np.asarray(channels, dtype=C), [F, F, F, F, C], [tags])
    return [output.items for output in outputs]


def test_the_outputs_describe_the_wave(rng):
    ellipse = (linear(30) + 0.5j * linear(120)) / np.sqrt(1.25)
    calibration = polmod.Calibration.from_matrices(SKEWED)

    tilt, ellipticity, power, dop, ratio = readings(
        received(rng, SKEWED @ ellipse, WINDOW), calibration
    )

    assert tilt == pytest.approx(30, abs=1e-3)
    assert ellipticity == pytest.approx(np.degrees(np.arctan(0.5)), abs=1e-3)
    assert power == pytest.approx(np.linalg.norm(SKEWED @ ellipse) ** 2, rel=1e-4)
    assert dop == pytest.approx(1, abs=1e-4)
    assert ratio == pytest.approx(ellipse[1] / ellipse[0], abs=1e-4)


def test_an_unpolarised_wave_has_no_tilt_though_the_channels_polarise_it(rng):
    unequal = np.diag([1, 0.3])
    calibration = replace(polmod.Calibration.from_matrices(unequal), noise_ratio=np.ones(1))

    tilt, _, _, dop, _ = readings(unequal @ gaussian(rng, 2, 8 * WINDOW), calibration)

    assert np.isnan(tilt).all()
    assert dop.max() < 0.1


def test_receiver_noise_has_no_tilt_though_the_correction_polarises_it(rng):
    calibration = replace(
        polmod.Calibration.from_matrices(np.diag([1, 0.3])), noise_ratio=np.ones(1)
    )

    assert np.isnan(readings(gaussian(rng, 2, 8 * WINDOW), calibration)[0]).all()


@pytest.mark.parametrize(("snr_db", "has_tilt"), [(0, False), (40, True)])
def test_a_wave_within_the_noise_of_circular_has_no_tilt(rng, snr_db, has_tilt):
    nearly_circular = np.array([1, 0.99j]) / np.sqrt(2)

    tilt = readings(received(rng, nearly_circular, 50 * WINDOW, snr_db))[0]

    # Noise gives a tilt to one window in 80, and to six of these once in 30,000 runs.
    assert np.isfinite(tilt).mean() == pytest.approx(float(has_tilt), abs=0.11)


def test_marks_calibrate_and_renew_at_known_samples(rng):
    restarted = np.diag([1, -0.5j]) @ SKEWED
    fields = np.hstack([SKEWED @ linear([0, 45, -45, 20]), restarted @ linear([45, -70])])
    marks = [
        tag(k * 20_000, "standard", mark) for k, mark in ((0, 0), (1, 45), (2, -45), (4, "renew"))
    ]
    rows = []

    tilt = readings(
        received(rng, fields, 20_000, 30),
        window=5000,
        tags=marks,
        standards=[0, 45, -45],
        capture=19_000,
        settle=500,
        samp_rate=1e4,
        wait=True,
        save_as="cal.json",
        on_rows=rows.append,
    )[0]

    assert rows[0]["time_s"][0] == pytest.approx(6, abs=0.06)
    np.testing.assert_allclose(tilt[1:4], 20, atol=0.1)
    np.testing.assert_allclose(tilt[-3:], -70, atol=0.1)
    assert polmod.Calibration.load("cal.json").renewed


def test_the_reference_tones_own_bins_are_left_empty(rng):
    air = np.outer(linear(30), gaussian(rng, 64_000)) + 30 * tone([1, 1], -0.25, 64_000)

    tilt = readings(air, window="1s", bins=32, samp_rate=32e3, reference=-8e3)[0]

    assert np.isnan(tilt[:, 6:11]).all()
    np.testing.assert_allclose(tilt[:, 12:], 30, atol=0.5)


def test_a_log_is_added_to_and_never_mixed(rng, caplog):
    channels = received(rng, linear(30), 2 * WINDOW, 30)
    Path("other.csv").write_text("a,b\n1,2\n")

    for name in ("log.csv", "log.csv", "other.csv"):
        readings(channels, log=name)

    assert len(Path("log.csv").read_text().splitlines()) == 5
    assert Path("other.csv").read_text() == "a,b\n1,2\n"
    assert "other columns" in caplog.text


def test_a_calibration_for_another_front_end_is_refused_while_running():
    swapped = polmod.RadioSettings(swap_channels=True, delay=0.0)

    with pytest.raises(polmod.CalibrationError, match="channels swapped"):
        polmod.polarimeter().set_calibration(
            replace(polmod.Calibration.from_terms(), radio=swapped)
        )


def test_renewal_moves_the_noise_with_the_signal():
    old = replace(polmod.Calibration.from_terms(), noise_ratio=np.array([2.0]))

    assert old.renew(0.5j).noise_ratio == pytest.approx(0.5)


def test_capture_publishes_the_balance_of_the_noise(rng):
    channels = np.diag([1, 0.5]) @ received(rng, linear([0, 45, -45, 0]), 64_000, 5)
    marks = [tag(k * 64_000, "standard", "next") for k in range(3)]
    estimator, capture = polmod.ratio_estimator(250), polmod.calibration_capture(length=250)
    graph, _ = wire([estimator, capture], channels.astype(C), [C], [marks])
    store = blocks.message_debug()
    for port in (1, 2):
        graph.connect((estimator, port), (capture, port))
    graph.msg_connect(capture, "noise", store, "store")

    finish(graph)

    assert messages_of(store)[0]["noise_ratio"] == pytest.approx(0.25, rel=0.05)


def test_a_given_noise_ratio_is_whitened_by(rng):
    channels = np.outer(linear(45), np.ones(50 * WINDOW)) + [[1], [0.3]] * gaussian(
        rng, 2, 50 * WINDOW
    )

    assert readings(channels, noise_ratio=0.09)[0].mean() == pytest.approx(45, abs=0.5)


def test_times_follow_a_change_of_window_while_running(rng):
    times, channels = [], received(rng, linear(30), WINDOW, 30)
    meter = polmod.polarimeter(500, on_rows=lambda rows: times.extend(rows["time_s"]))
    graph, _ = wire(meter, channels, [], repeat=True)

    with running(graph):
        wait_until(lambda: times)
        meter.set_window(70_000)
        wait_until(lambda: times[-1] - times[-2] == 70_000)


def test_a_weak_reference_gives_no_linear_wave_a_hand(rng):
    samples = 1_000_000
    air = tone(30 * linear(45), 0.1, samples) + tone([0.4, 0.4], -0.25, samples)
    rows = []

    readings(air + gaussian(rng, 2, samples), samp_rate=32e3, reference=-8e3, on_rows=rows.append)

    senses = np.concatenate([part["sense"] for part in rows])
    assert np.mean(senses == "linear") > 0.9


def test_bins_are_labelled_from_the_centre_and_not_the_carrier():
    meter = polmod.polarimeter(1, bins=4, samp_rate=1000, freq=1e6, offset=125)

    assert meter.freq_hz.tolist() == [999_375, 999_625, 999_875, 1_000_125]


def test_tilts_alone_are_those_that_come_with_the_other_outputs(rng, instruction_set):
    air = (SKEWED @ gaussian(rng, 2, 3001) * 10 ** rng.uniform(-25, 25, 3001)).astype(C)
    air[:, :4] = [[0, 1, 0, np.nan], [0, 0, 1, 1]]
    calibration = polmod.Calibration.from_matrices(SKEWED)

    (alone,) = run(polmod.polarimeter(1, calibration), air, [F])
    together, _ = run(polmod.polarimeter(1, calibration), air, [F, F])

    np.testing.assert_array_equal(np.isnan(alone.items), np.isnan(together.items))
    wave = np.linalg.solve(SKEWED, air[:, 4:])
    assert abs(tilt_error(alone.items[4:], tilt_of(wave[1] / wave[0]))).max() < 0.01
