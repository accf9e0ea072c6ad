# SPDX-License-Identifier: GPL-3.0-or-later
from itertools import combinations

import numpy as np
import pytest
from gnuradio.polmod import Calibration, InputError, Polarisation, SenseWarning, antenna
from gnuradio.polmod.antenna import Null, Roll

from support.antennas import coupling, field_of
from support.signals import SKEWED, gaussian, linear, tilt_error

# The means of Newell's table I. It gives no senses.
HORNS = {
    "1": (89.63, 70.6, "right"),
    "2": (89.83, 54.4, "left"),
    "3": (89.80, 47.1, "right"),
    "4": (89.83, 60.0, "left"),
}
ELLIPSES = {"a": (70, 12, "left"), "b": (-20, 3, "right"), "c": (5, 25, "right")}


def rolls_of(antennas, angles):
    return {
        (tx, rx): Roll(angles, coupling(antennas[tx], antennas[rx], angles))
        for tx, rx in combinations(antennas, 2)
    }


def test_the_modified_method_ignores_phase_errors_at_the_null(rng):
    angles = np.r_[0:85:5, 88:93:0.1, 95:181:5]
    for _ in range(50):
        pairs = rolls_of(HORNS, angles)
        for roll in pairs.values():
            roll.readings[abs(roll.readings) < 0.1] *= np.exp(
                1j * np.radians(rng.choice([-10, 10]))
            )

        solution = antenna.three_antenna(
            {pair: antenna.find_null(roll) for pair, roll in pairs.items()}, ("1", 90)
        )

        for name, (tilt, ratio, sense) in HORNS.items():
            assert solution[name].axial_ratio_db == pytest.approx(ratio, rel=0.05)
            assert abs(tilt_error(solution[name].tilt_deg, tilt)) < 0.2
            assert solution[name].sense == sense


def test_a_null_as_an_operator_notes_it():
    angles, nulls = np.linspace(0, 180, 36_001), {}
    for pair, roll in rolls_of(ELLIPSES, angles).items():
        level, phase = abs(roll.readings), np.unwrap(np.angle(roll.readings))
        nulls[pair] = Null(
            angles[level.argmin()],
            20 * np.log10(level.min() / level.max()),
            np.sign(phase[-1] - phase[0]),
        )

    solution = antenna.three_antenna(nulls, ("b", 0))

    for name, true in ELLIPSES.items():
        assert solution[name].efficiency(Polarisation.from_ellipse(*true)) > 1 - 1e-7


def test_a_fourth_antenna_shows_a_bad_pair():
    pairs = rolls_of(ELLIPSES | {"d": (-45, 9, "left")}, np.array([0, 90]))
    assert antenna.three_antenna(pairs, ("d", -30)).spread_deg.max() < 1e-6

    pairs["a", "b"] = Roll([2, 92], pairs["a", "b"].readings)
    solution = antenna.three_antenna(pairs, ("d", -30))

    assert len(solution.triples) == 4
    assert 0.3 < solution.spread_deg.max() < 2


@pytest.mark.parametrize(
    ("pairs", "nominal", "cause"),
    [
        (rolls_of(ELLIPSES | {"a": (0, 0, "left")}, [0, 90]), None, "circular"),
        (rolls_of(ELLIPSES, [0, 180]), None, "not parallel"),
        (dict(list(rolls_of(ELLIPSES, [0, 90]).items())[:2]), None, "missing: b and c"),
        (dict(list(rolls_of(ELLIPSES, [0, 90]).items())[:1]), None, "not 2"),
        (rolls_of(ELLIPSES, [0, 90]), ("z", 0), "no antenna z"),
    ],
)
def test_sets_that_cannot_be_solved(pairs, nominal, cause):
    with pytest.raises(InputError, match=cause):
        antenna.three_antenna(pairs, nominal)


def test_two_orientations_recover_the_ports_and_the_factor():
    ports = np.array([field_of(3, 25, "left"), field_of(84, 18, "right")])
    ports /= (
        np.linalg.norm(ports, axis=1, keepdims=True)
        * np.exp(1j * np.angle(np.diag(ports)))[:, None]
    )
    matrix, standard = [[1], [0.5j]] * ports.conj(), (10, 9, "right")

    calibration = antenna.calibrate_probe(
        (matrix @ field_of(*standard, [0, 90])).T, standard=Polarisation.from_ellipse(*standard)
    )

    found = antenna.port_polarisations(calibration)[:, 0]
    np.testing.assert_allclose([found.tilt_deg, found.axial_ratio_db], [[3, 84], [25, 18]])
    assert found.sense.tolist() == ["left", "right"]
    np.testing.assert_allclose(antenna.channel_factor(calibration), [0.5j], atol=1e-12)


@pytest.mark.parametrize(
    ("readings", "standard", "cause"),
    [
        (np.eye(2), Polarisation.from_ratio(1j), "circular"),
        ([[1, 0.2], [1, 0.2]], None, "not turned"),
        ([[1, 0], [0.3, 0]], None, "dead"),
    ],
)
def test_a_probe_that_cannot_be_calibrated(readings, standard, cause):
    with pytest.raises(InputError, match=cause):
        antenna.calibrate_probe(readings, standard=standard)


@pytest.mark.parametrize(
    ("plus_db", "minus_db", "option"),
    [(5.73, -1.84, 1), (5.78, -1.65, 1), (-1.76, 5.80, 2), (-1.76, 5.78, 2)],
)
def test_dobbins_table_one(plus_db, minus_db, option):
    matching, other = (
        antenna.from_circular_levels(plus_db, minus_db, k).columns() for k in (option, 3 - option)
    )

    assert 7.7 <= matching["axial_ratio_db"] <= 7.9
    assert (matching["sense"], other["sense"]) == ("right", "left")


@pytest.mark.parametrize("v_angle", [90, -90])
@pytest.mark.parametrize("convention", ["+jwt", "-jwt"])
def test_the_sense_under_each_option_and_convention(v_angle, convention):
    def read(field, drift=1):
        voltages = np.array([0.7j, -0.4 + 0.1j]) * field * drift
        return voltages.conj() if convention == "-jwt" else voltages

    distances = np.array([0, 0.01, 0.03, 0.05])
    found = antenna.time_convention(
        distances, [read(linear(0), np.exp(-2j * np.pi * d / 0.1))[0] for d in distances], 3e9
    )
    horn_h, blown = read(linear(0))[0], read(linear(v_angle), np.exp(2j))[1]
    horn_v = antenna.rephase(horn_h, blown, *read(linear(v_angle / 2), 1j))

    state = antenna.from_components(
        *read(field_of(30, 7.8, "right")),
        horn_h,
        horn_v,
        antenna.calibration_option(0, v_angle),
        found,
    ).state

    assert (found, state.sense) == (convention, "right")
    np.testing.assert_allclose([state.tilt_deg, state.axial_ratio_db], [30, 7.8])


def test_the_phase_slope_checks_the_hand(rng):
    angles = np.arange(0, 181, 15)
    ports = SKEWED @ field_of(30, 6, "right", angles)

    assert antenna.hand_from_roll(angles, *ports) == "right"
    assert antenna.hand_from_roll(angles, *ports * np.exp(7j * rng.random(len(angles)))) == ""
    with pytest.warns(SenseWarning):
        antenna.warn_if_hand_differs(Polarisation.from_ellipse(30, 6, "left"), angles, *ports)


def coverage(columns, tilt, ratio):
    held = (columns["axial_ratio_low_db"] <= ratio) & (ratio <= columns["axial_ratio_high_db"])
    width = (columns["tilt_high_deg"] - columns["tilt_low_deg"]) / 2
    return held.mean(), np.mean(~(abs(tilt_error(columns["tilt_deg"], tilt)) > width))


@pytest.mark.parametrize(
    "true", [(30, 0.5, "left"), (89.8, 6, "right"), (-50, 25, "left"), (0, 45, "right")]
)
def test_intervals_through_a_probe_hold_the_truth(rng, true):
    calibration = Calibration.from_matrices(SKEWED)
    readings = (SKEWED @ field_of(*true))[:, None] + 0.01 * gaussian(rng, 2, 4000)

    columns = antenna.with_noise(
        lambda ch: antenna.measure(calibration, *ch), readings, 0.01
    ).columns()

    assert all(0.92 <= share <= 0.98 for share in coverage(columns, *true[:2]))
    assert np.mean(columns["sense"] == (true[2] if true[1] < 40 else "linear")) > 0.8


def test_intervals_of_three_antennas_hold_the_truth(rng):
    pairs = rolls_of(ELLIPSES, np.array([0, 90]))
    readings = np.concatenate([roll.readings for roll in pairs.values()])[
        :, None
    ] + 0.003 * gaussian(rng, 6, 4000)

    def method(values):
        rolls = {
            pair: Roll([0, 90], part) for pair, part in zip(pairs, np.split(values, 3), strict=True)
        }
        return antenna.three_antenna(rolls, ("a", 90)).measurement

    columns = antenna.with_noise(method, readings, 0.003).columns()

    for k, (tilt, ratio, _) in enumerate(ELLIPSES.values()):
        assert all(
            0.92 <= share <= 0.98
            for share in coverage({n: v[k] for n, v in columns.items()}, tilt, ratio)
        )
