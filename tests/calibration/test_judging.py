# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.polmod import Calibration, CalibrationError, CalibrationWarning, Capture
from gnuradio.polmod.calibration.health.motion import Motion
from gnuradio.polmod.calibration.procedure import Procedure

from support.signals import SKEWED, linear, ratio_through, received


def capture(rng, field, snr_db=25, samples=16_000):
    return Capture.of_channels(*received(rng, SKEWED @ field, samples // np.size(field[0]), snr_db))


@pytest.mark.parametrize(
    ("named", "true", "cause"),
    [
        (90, linear(19), "standard 90 reads 71° from"),
        ("rhcp", [1, 1j], "standard rhcp reads as the other hand"),
        ("20:6:left", linear(20) - 0.5j * linear(110), "other hand"),
    ],
)
def test_a_fourth_standard_that_does_not_fit(rng, named, true, cause):
    captures = [capture(rng, field) for field in (*linear([0, 45, -45]).T, true)]
    with pytest.raises(CalibrationError, match=cause):
        Calibration.from_captures(captures, [0, 45, -45, named])


def test_of_six_the_wrong_one_is_named():
    standards = [0, 30, 60, 90, -30, -60]
    measured = ratio_through(SKEWED, [0, 55, 60, 90, -30, -60])

    with pytest.warns(CalibrationWarning, match="standard 30 reads 25° from"):
        Calibration.solve(measured, standards)
    with pytest.raises(CalibrationError, match="standard 30"):
        Calibration.solve(measured, standards, strict=True)


@pytest.mark.parametrize(
    "tilts",
    [np.linspace(45, 55, 100), [45, 45, 45, 20], np.linspace(0, 1500, 1000)],
    ids=["creeps", "is knocked", "spins"],
)
def test_an_antenna_that_turns_during_its_capture(rng, tilts):
    captures = [capture(rng, linear(tilt), samples=320_000) for tilt in (0, tilts, -45)]
    with pytest.raises(CalibrationError, match=r"standard 45 is not steady.*antenna moved"):
        Calibration.from_captures(captures)


def test_a_drifting_phase_is_measured(rng):
    ch1, ch2 = received(rng, SKEWED @ linear(45), 40_000, 25)
    motion = Motion.of(Capture.of_channels(ch1, ch2 * np.exp(1j * np.linspace(0, 1.2, 40_000))))

    assert motion.is_moving
    assert motion.phase_deg == pytest.approx(np.degrees(1.2), abs=1.5)


@pytest.mark.parametrize("snr_db", [-10, 0, 10])
def test_noise_and_fading_are_no_motion(rng, snr_db):
    fading = np.linspace(1, 0.5, 32) * linear(np.full(32, 45))
    motions = [Motion.of(capture(rng, fading, snr_db, 3200)) for _ in range(400)]
    assert not any(motion.is_moving for motion in motions)


def test_only_the_bad_step_is_repeated(rng):
    procedure = Procedure([0, 45, -45])
    procedure.accept(0, capture(rng, linear(0)))
    for field, cause in ((linear(0), "not turned"), (0 * linear(0), "no polarised signal")):
        with pytest.raises(CalibrationError, match=cause):
            procedure.accept(1, capture(rng, field))
        assert procedure.missing == [1, 2]
