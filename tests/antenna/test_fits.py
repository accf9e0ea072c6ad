# SPDX-License-Identifier: GPL-3.0-or-later
"""Readings that do not fit their model, and intervals that must hold the truth."""

import re
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import Calibration, FitWarning, InputError, antenna

from support.antennas import coupling, field_of
from support.programs import program, refusal
from support.seeds import generator
from support.signals import NEC, SKEWED, gaussian, linear, public_data, tilt_error

ANTENNA = "polmod_antenna.py"
ANTENNAS = {"a": (85, 30, "left"), "b": (20, 6, "right"), "c": (-40, 3, "left")}
ROLL, HALF = np.arange(0, 360, 30), np.arange(0, 180, 15)


def write_table(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return name


def write_pairs(damage):
    rows = []
    for tx, rx in combinations(ANTENNAS, 2):
        readings = coupling(ANTENNAS[tx], ANTENNAS[rx], ROLL)
        readings = damage(readings) if tx + rx == "ab" else readings
        rows += [(tx, rx, 1e9, a, v.real, v.imag) for a, v in zip(ROLL, readings + 0j, strict=True)]
    return write_table("pairs.csv", "tx,rx,freq_hz,angle_deg,re,im", rows)


def write_sweep(name, angles, readings):
    rows = [
        (1e9, a, x.real, x.imag, y.real, y.imag)
        for a, (x, y) in zip(angles, readings.T + 0j, strict=True)
    ]
    return write_table(name, "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im", rows)


def write_levels(angles, levels, heading="mag_db"):
    rows = [(1e9, a, 20 * np.log10(level)) for a, level in zip(angles, levels, strict=True)]
    return write_table("cut.csv", f"Frequency (Hz),Angle (deg),{heading}", rows)


def scrambled(readings):
    return readings * np.exp(7j * generator(3).random(readings.shape[-1]))


@pytest.mark.parametrize(
    ("factor", "angles"), [(-1, [60, 90, 120]), (0.01, [210]), (1j, [0, 180]), (1.5, [30])]
)
def test_a_few_bad_readings_are_named_and_left_out(factor, angles):
    table = write_pairs(lambda v: np.where(np.isin(ROLL, angles), factor * v, v))

    result = program(ANTENNA, "three", table, "--nominal-tilt", "a=90")

    assert re.findall(r"(\d+)°", result.errors) == list(map(str, angles))
    row = result.rows[0]
    assert (row["tilt_deg"], row["axial_ratio_db"], row["sense"]) == ("85.000", "30.000", "left")
    assert (result.column("residual_db") < -100).all()


@pytest.mark.parametrize("method", [[], ["--modified"]])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (scrambled, "no phase reference"),
        (abs, "levels without phases"),
        (lambda v: v * np.exp(1j * np.radians(ROLL / 2)), "drifts by about 16"),
        (lambda v: v * (1.05 + np.cos(np.radians(ROLL))) ** 2, "no polarisation pattern"),
    ],
)
def test_a_roll_that_does_not_fit_is_refused_with_its_cause(damage, cause, method):
    assert cause in refusal(ANTENNA, "three", write_pairs(damage), *method)


def test_a_slight_drift_gets_a_warning():
    table = write_pairs(lambda v: v * np.exp(1j * np.radians(ROLL / 11)))

    assert (
        "drifts by about 30°" in program(ANTENNA, "three", table, "--nominal-tilt", "a=90").errors
    )


@pytest.mark.parametrize(
    ("angles", "exponent"), [(np.arange(0, 360, 10), 2), (np.arange(-180, 180, 5), 30), (ROLL, 1)]
)
def test_a_cut_through_the_beam_is_no_polarisation_pattern(angles, exponent):
    levels = np.maximum(np.maximum(np.cos(np.radians(angles)), 0) ** exponent, 0.056)

    assert "no polarisation pattern" in refusal(ANTENNA, "pattern", write_levels(angles, levels))


def test_half_a_cut_through_the_beam_is_doubted():
    angles = np.arange(-90, 91, 5)

    with (
        pytest.raises((FitWarning, InputError), match=r"no roll|no polarisation"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error")
        antenna.check_pattern(angles, np.cos(np.radians(angles)) ** 2)


@pytest.mark.parametrize("heading", ["Power (dBm)", "S21 (dB)", "Gain (dBi)", "Rx level [dB]"])
def test_a_pattern_by_any_usual_heading(heading):
    table = write_levels(HALF, abs(linear(HALF).T @ field_of(0, 3, "left")), heading)

    (row,) = program(ANTENNA, "pattern", table).rows

    assert (row["tilt_deg"], row["axial_ratio_db"]) == ("0.000", "3.000")


def test_headings_that_were_not_understood_are_listed():
    table = write_table("cut.csv", "Freq (Hz),Azimuth,Strength", [(1, 2, 3)])

    assert "'Azimuth', 'Strength'" in refusal(ANTENNA, "pattern", table)


def test_a_pattern_from_touchstone_files():
    for angle, level in zip(HALF, linear(HALF).T @ field_of(25, 9, "left"), strict=True):
        Path(f"{angle}.s2p").write_text(f"# Hz RI\n1e9 0 0 {level.real} {level.imag} 0 0 0 0")

    (row,) = program(ANTENNA, "pattern", *(f"{angle}={angle}.s2p" for angle in HALF)).rows

    assert (row["tilt_deg"], row["axial_ratio_db"]) == ("25.000", "9.000")


@pytest.mark.parametrize(("freqs", "count"), [([3, 2, 1], 3), ([2, 2, 2], 1), ([1, 2, 2, 3], 3)])
def test_a_pair_of_touchstone_files_needs_no_angle(freqs, count):
    for name, z in zip("hv", field_of(30, 6, "left"), strict=True):
        rows = "".join(f"{freq} 0 0 {z.real} {z.imag} 0 0 0 0\n" for freq in freqs)
        Path(f"{name}.s2p").write_text(f"# RI\n{rows}")

    rows = program(ANTENNA, "measure", "h.s2p,v.s2p").rows

    states = [(row["tilt_deg"], row["axial_ratio_db"], row["sense"]) for row in rows]
    assert states == [("30.000", "6.000", "left")] * count


@pytest.mark.parametrize(
    ("rolls", "cause"),
    [
        (-HALF, "counted the other way"),
        (0 * HALF, "not turned"),
        (np.where(HALF == 45, 75, HALF), "the readings at 45° do not fit"),
        (HALF, None),
    ],
)
def test_a_rolled_measurement_must_turn_with_its_antenna(rolls, cause):
    Calibration.from_matrices(SKEWED).save("cal.json")
    table = write_sweep("roll.csv", HALF, scrambled(SKEWED @ field_of(10, 15, "left", rolls)))

    result = program(ANTENNA, "measure", table, "--cal", "cal.json")

    assert cause in result.errors if cause else not result.errors
    assert (result.column("residual_deg").max() > 10) == bool(cause)


def test_a_probes_other_rolls_check_its_calibration():
    readings = SKEWED @ linear(HALF)
    bad = write_sweep("bad.csv", HALF, np.where(HALF == 90, -readings, readings))
    free = write_sweep("free.csv", HALF, scrambled(readings))

    assert "the readings at 90°" in program(ANTENNA, "calibrate", bad, "-o", "cal.json").errors
    np.testing.assert_allclose(
        Calibration.load("cal.json").terms(), Calibration.from_matrices(SKEWED).terms()
    )
    assert "no phase reference" in refusal(ANTENNA, "calibrate", free)
    assert "no phase reference" in refusal(ANTENNA, "components", bad, "--horn", free)


def test_sound_rolls_raise_no_alarm():
    alarms = []
    for seed in range(1000):
        rng = generator(seed)
        angles = np.arange(0, rng.choice([180, 360]), rng.choice([10, 15, 30, 45]))
        one, other = ((rng.uniform(-90, 90), rng.uniform(1, 50), "left") for _ in range(2))
        noise = rng.choice([0.001, 0.01, 0.03, 0.06])
        stated = noise if seed % 2 else None
        shape = len(angles), 2
        clean = coupling(one, other, angles)
        states = field_of(*one, angles)[..., None] + noise * gaussian(rng, 2, *shape)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                antenna.check_roll(angles, clean[:, None] + noise * gaussian(rng, *shape), stated)
                levels = (linear(angles).T @ field_of(*one))[:, None] + noise * gaussian(
                    rng, *shape
                )
                antenna.check_pattern(angles, levels, stated)
                antenna.check_turning(angles, antenna.phase_amplitude(*states))
            except (FitWarning, InputError) as alarm:
                alarms.append((seed, noise, str(alarm)))

    print(alarms)
    assert len(alarms) <= 1


@pytest.mark.parametrize("name", ["meas1", "meas2"])
def test_a_real_chambers_rolls_raise_no_alarm(name):
    table = public_data(f"satimo_roll/{name}_zenith_roll.csv")
    program("polmod_cal.py", table, "--angles", "0,67.5,135", "-o", "cal.json")
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    levels = [(f, a, 20 * np.log10(np.hypot(x, y))) for f, a, x, y in rows[:, :4]]

    for command in (
        ["measure", table, "--cal", "cal.json"],
        ["calibrate", table, "--angles", "all"],
        ["pattern", write_table("levels.csv", "freq_hz,angle_deg,mag_db", levels)],
    ):
        assert "warning" not in program(ANTENNA, *command).errors


@pytest.mark.parametrize("horn", ["dipole_anechoic.csv", "dipole_metal_floor.csv"])
def test_simulated_rolls_raise_no_alarm(horn):
    assert "warning" not in program(ANTENNA, "calibrate", NEC / horn, "-o", "cal.json").errors
    assert not program(ANTENNA, "measure", NEC / horn, "--cal", "cal.json").errors


@pytest.mark.parametrize("name", "abc")
def test_simulated_components_raise_no_alarm(name):
    horn = NEC / "dipole_anechoic.csv"

    assert not program(ANTENNA, "components", NEC / f"antenna_{name}.csv", "--horn", horn).errors


def assert_covers(columns, tilt, ratio, most=0.98):
    high, margin = columns["axial_ratio_high_db"], columns["tilt_high_deg"] - columns["tilt_deg"]
    held = np.mean((columns["axial_ratio_low_db"] <= ratio) & (ratio <= high))
    assert 0.92 <= held <= (1 if np.mean(high >= 100) > 0.5 else most)
    assert 0.92 <= np.mean(~(abs(tilt_error(columns["tilt_deg"], tilt)) > margin)) <= 0.98


@pytest.mark.parametrize("tilt", [30, 37])
@pytest.mark.parametrize("ratio", [1, 10, 20, 30, 40, 50])
def test_a_patterns_intervals_hold_the_truth(rng, tilt, ratio):
    clean = linear(HALF).T @ field_of(tilt, ratio, "left")
    levels = abs(clean[:, None] + 0.01 * gaussian(rng, len(HALF), 1500))

    result = antenna.with_noise(lambda v: antenna.polarisation_pattern(HALF, v), levels, 0.01)

    assert_covers(result.columns(), tilt, ratio)


@pytest.mark.parametrize("ratio", [1, 10, 30, 50])
def test_the_modified_methods_intervals_hold_the_truth(rng, ratio):
    antennas, nulls = ANTENNAS | {"a": (85, ratio, "left")}, {}
    for tx, rx in combinations(antennas, 2):
        clean = coupling(antennas[tx], antennas[rx], HALF)[:, None]
        nulls[tx, rx] = antenna.find_null(
            antenna.Roll(HALF, clean + 0.01 * gaussian(rng, 12, 1500)), 0.01
        )

    columns = antenna.three_antenna(nulls, ("b", 20)).measurement.columns()

    for k, (tilt, true_ratio, _) in enumerate(antennas.values()):
        assert_covers({name: values[k] for name, values in columns.items()}, tilt, true_ratio)


@pytest.mark.parametrize("ratio", [1, 20, 50])
@pytest.mark.parametrize("command", ["measure", "components", "repeated pattern"])
def test_printed_intervals_hold_the_truth(rng, command, ratio):
    def sweep(name, angles, true):
        rows = [
            (1e9 + k, a, x.real, x.imag, y.real, y.imag)
            for k in range(1500)
            for a in angles
            for x, y in [field_of(*true, a) + 0.01 * gaussian(rng, 2)]
        ]
        return write_table(name, "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im", rows)

    if command == "repeated pattern":
        angles = np.tile(HALF[::2], 3)
        clean = linear(angles).T @ field_of(37, ratio, "left")
        levels = 20 * np.log10(abs(clean + 0.01 * gaussian(rng, 1500, len(angles))))
        rows = [
            (k + 1, a, db) for k in range(1500) for a, db in zip(angles, levels[k], strict=True)
        ]
        arguments = ["pattern", write_table("cut.csv", "freq_hz,angle_deg,mag_db", rows)]
    else:
        arguments = [command, sweep("aut.csv", [0], (37, ratio, "left")), "--noise", "0.01"]
    if command == "components":
        arguments += ["--horn", sweep("horn.csv", [0, 90], (0, 300, "left"))]

    result = program(ANTENNA, *arguments)

    names = [name for name in result.rows[0] if name != "sense"]
    assert_covers({name: result.column(name) for name in names}, 37, ratio)
