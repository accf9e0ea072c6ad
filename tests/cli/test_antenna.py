# SPDX-License-Identifier: GPL-3.0-or-later
import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from support.antennas import assert_matches_nec, coupling, field_of
from support.programs import program, refusal
from support.signals import NEC, gaussian, linear, nec_table

ANTENNA = "polmod_antenna.py"
DIPOLE, PAIRS = NEC / "dipole_anechoic.csv", NEC / "three_antenna.csv"


def rows_where(result, **cells):
    return [row for row in result.rows if all(row[name] == cell for name, cell in cells.items())]


def write_rows(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return name


def write_sweep(name, rows):
    header = "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im"
    return write_rows(
        name, header, [(f, a, x.real, x.imag, y.real, y.imag) for f, a, (x, y) in rows]
    )


@pytest.mark.parametrize(
    "steps",
    [
        [["polmod_cal.py", DIPOLE]],
        [[ANTENNA, "calibrate", DIPOLE]],
        [
            [ANTENNA, "three", PAIRS, "--nominal-tilt", "a=90", "-o", "absolute.csv"],
            [ANTENNA, "calibrate", NEC / "antenna_c.csv", "--standard", "absolute.csv:c"],
        ],
    ],
    ids=["three terms", "two orientations", "three antennas as the standard"],
)
def test_a_calibrated_probe_matches_nec(steps):
    for step in steps:
        program(*step, *(["-o", "cal.json"] if step is steps[-1] else []))
    for name in "abc":
        result = program(ANTENNA, "measure", NEC / f"antenna_{name}.csv", "--cal", "cal.json")
        assert_matches_nec(rows_where(result, angle_deg="0"), name)
        assert result.errors == ""


@pytest.mark.parametrize("options", [["--plot", "three.png"], ["--angles", "0,90"], ["--modified"]])
def test_three_antennas_match_nec(options):
    result = program(ANTENNA, "three", PAIRS, "--nominal-tilt", "a=90", *options)
    for name in "abc":
        assert_matches_nec(rows_where(result, antenna=name), name)


def test_without_a_nominal_tilt_the_tilt_is_left_empty():
    result = program(ANTENNA, "three", PAIRS, "--json")

    rows = json.loads(result.text)
    assert {row["tilt_deg"] for row in rows} == {None}
    assert (rows[0]["antenna"], rows[0]["freq_hz"], rows[0]["sense"]) == ("a", 2.5e9, "left")
    assert "--nominal-tilt" in result.errors


def test_angles_counted_backwards_in_the_calibration_are_caught():
    program(ANTENNA, "calibrate", DIPOLE, "--reverse-angles", "-o", "cal.json")
    assert (
        "other hand"
        in program(ANTENNA, "measure", NEC / "antenna_b.csv", "--cal", "cal.json").errors
    )


def test_four_antennas_with_names_that_look_like_formulas():
    antennas = {
        "=SUM(A1)": (70, 12, "left"),
        "@b": (-20, 3, "right"),
        "c": (5, 25, "right"),
        "d;e": (40, 9, "left"),
    }
    rows = [
        (tx, rx, 1e9, a, (v := coupling(antennas[tx], antennas[rx], a)).real, v.imag)
        for tx, rx in combinations(antennas, 2)
        for a in (0, 90)
    ]
    table = write_rows("pairs.csv", "tx,rx,freq_hz,angle_deg,re,im", rows)

    result = program(ANTENNA, "three", table, "--nominal-tilt", "c=0")

    assert [row["antenna"] for row in result.rows] == ["'=SUM(A1)", "'@b", "c", "d;e"]
    np.testing.assert_allclose(
        [result.column("tilt_deg"), result.column("spread_deg")], [[70, -20, 5, 40], [0] * 4]
    )
    assert len(program(ANTENNA, "three", table, "--triples").rows) == 12


def test_a_table_of_nulls():
    # Ideal horns at 90, 89 and 88 degrees, and a right-hand one of 40 dB for a.
    rows = [("a", "b", 12, 91, 40, 1), ("a", "c", 12, 92, -40, 1), ("b", "c", 12, 93, 200, 1)]
    table = write_rows(
        "nulls.csv", "TX,RX,Frequency (GHz),Null angle (deg),Null depth (dB),Phase sign", rows
    )

    result = program(ANTENNA, "three", table, "--nominal-tilt", "a=90")

    np.testing.assert_allclose(result.column("tilt_deg"), [-90, 89, 88], atol=1e-3)
    assert (result.rows[0]["axial_ratio_db"], result.rows[0]["sense"]) == ("40.000", "right")


def test_components_and_pattern():
    gains, true = np.array([0.7j, -0.4]), (30, 7.8, "right")
    write_sweep(
        "horn.csv", [(1e9, a, gains * linear(a) * np.exp(0.02j * a)) for a in (0, -45, -90)]
    )
    write_sweep("aut.csv", [(1e9, 0, gains * field_of(*true))])
    levels = [(1e9, a, 20 * np.log10(abs(field_of(*true) @ linear(a)))) for a in range(0, 180, 20)]

    (full,) = program(
        ANTENNA, "components", "aut.csv", "--horn", "horn.csv", "--angles", "0,-90", "--slant"
    ).rows
    (part,) = program(
        ANTENNA, "pattern", write_rows("turn.csv", "freq_hz,angle_deg,mag_db", levels)
    ).rows

    assert [(row["tilt_deg"], row["axial_ratio_db"], row["sense"]) for row in (full, part)] == [
        ("30.000", "7.800", "right"),
        ("30.000", "7.800", ""),
    ]


@pytest.mark.parametrize("options", [[], ["--noise", 0.01]], ids=["four repeats", "given"])
def test_intervals_hold_the_truth(rng, options):
    def reading():
        return (field_of(30, 10, "left") + 0.01 * gaussian(rng, 2)) * np.exp(7j * rng.random())

    write_sweep(
        "noisy.csv",
        [(1e9 + k, 0, reading()) for k in range(2000) for _ in range(1 if options else 4)],
    )

    result = program(ANTENNA, "measure", "noisy.csv", *options)

    for name, unit, true in (("axial_ratio", "db", 10), ("tilt", "deg", 30)):
        low, high = (result.column(f"{name}_{end}_{unit}") for end in ("low", "high"))
        assert 0.92 <= np.mean((low <= true) & (true <= high)) <= 0.98


def touchstone_of(table, angle):
    """A file for each port, with the reading as S21."""
    freqs, angles, voltages = nec_table(table)
    names = [f"{table[:6]}{angle}{port}.s2p" for port in "hv"]
    for name, values in zip(names, voltages[:, list(angles).index(angle)], strict=True):
        rows = (
            f"{f / 1e9} 0 0 {abs(v)} {np.degrees(np.angle(v))} 0 0 0 0\n"
            for f, v in zip(freqs, values, strict=True)
        )
        Path(name).write_text("# GHz S MA R 50\n" + "".join(rows))
    return f"{angle}={','.join(names)}"


def test_touchstone_files():
    program(
        "polmod_cal.py",
        *(touchstone_of(DIPOLE.name, angle) for angle in (0, 45, -45)),
        "-o",
        "cal.json",
    )

    result = program(
        ANTENNA,
        "measure",
        touchstone_of("antenna_b.csv", 0),
        "--cal",
        "cal.json",
        "--plot",
        "b.svg",
    )

    assert_matches_nec(result.rows, "b")
    assert "no S31" in refusal(ANTENNA, "measure", "antenn0h.s2p")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "COMMAND"),
        (["three", DIPOLE], "no column"),
        (["three", PAIRS, "--nominal-tilt", "90"], "NAME=DEGREES"),
        (["three", PAIRS, "--angles", "0,180"], "not parallel"),
        (["three", PAIRS, "--angles", "0,90", "--modified"], "three angles"),
        (["calibrate", DIPOLE, "--standard", "rhcp"], "circular"),
        (["calibrate", DIPOLE, "--standard", NEC / "expected.csv"], "a, b, c"),
        (["measure", DIPOLE, "-o", DIPOLE], "also an input"),
    ],
)
def test_wrong_usage(arguments, cause):
    assert cause in refusal(ANTENNA, *arguments)


def test_repeated_rows_give_the_interval_that_their_noise_does(rng):
    angles = np.tile(np.arange(0, 180, 15), 30)
    levels = abs(linear(angles).T @ field_of(20, 6, "left") + 0.01 * gaussian(rng, len(angles)))
    rows = [
        f"1e9,{angle},{20 * np.log10(level)}" for angle, level in zip(angles, levels, strict=True)
    ]
    Path("cut.csv").write_text("\n".join(["freq_hz,angle_deg,mag_db", *rows]))

    def width(*options):
        result = program("polmod_antenna.py", "pattern", "cut.csv", *options)
        return result.column("tilt_high_deg") - result.column("tilt_low_deg")

    assert width() == pytest.approx(width("--noise", 0.01), rel=0.25)
