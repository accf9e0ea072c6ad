# SPDX-License-Identifier: GPL-3.0-or-later
"""Each simulator's exports, units and frames, written here from one small antenna's moment."""

import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError, antenna
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from support.antennas import field_of
from support.programs import program, refusal
from support.signals import public_data, tilt_error

ANTENNA = "polmod_antenna.py"
#: Its far field in any direction is the part of this vector that lies across that direction.
MOMENT = np.array([1, 0.3 - 0.6j, 0.2 + 0.4j])
SPHERE = [axis.ravel() for axis in np.meshgrid(np.arange(0, 181, 20.0), np.arange(0, 360, 30.0))]
POLAR_CUT = np.r_[0:181:5, 175:0:-5], np.repeat([90, 270], [37, 35])
SIGNED_CUT = np.arange(-180, 180, 15), np.zeros(24)
CONICAL_CUT = np.full(36, 60), np.arange(0, 360, 10)
examples = settings(max_examples=40, suppress_health_check=list(HealthCheck))


def sin(degrees):
    return np.sin(np.radians(degrees))


def cos(degrees):
    return np.cos(np.radians(degrees))


def components(theta, phi, moment=MOMENT, basis="spherical"):
    x, y, z = moment
    a, b = cos(theta) * (cos(phi) * x + sin(phi) * y) - sin(theta) * z, cos(phi) * y - sin(phi) * x
    if "ludwig" in basis:
        a, b = cos(phi) * a - sin(phi) * b, sin(phi) * a + cos(phi) * b
    if "circular" in basis:
        return np.array([a + 1j * b, a - 1j * b]) / np.sqrt(2)  # right, left
    return np.array([a, b])


def rows(*columns, between=" "):
    parts = [p for c in columns for p in ((c.real, c.imag) if np.iscomplexobj(c) else (c,))]
    return "".join(between.join(f"{x:.8E}" for x in row) + "\n" for row in zip(*parts, strict=True))


def read(text):
    Path("field").write_text(text)
    return antenna.read_far_field("field")


def assert_is_of_the_moment(pattern, moment=MOMENT):
    wanted = components(pattern.theta_deg, pattern.phi_deg, moment).T
    scale = np.vdot(wanted, pattern.fields) / np.vdot(wanted, wanted)
    np.testing.assert_allclose(pattern.fields / scale, wanted, atol=1e-5)


def decibels(amplitude):
    return 20 * np.log10(amplitude + 1e-12)


CST_SCALES = {
    ("V", "V"): abs,
    ("E", "V/m"): abs,
    ("H", "A/m"): abs,
    ("E", "dBV/m"): decibels,
    ("E", "dB(V/m)"): decibels,
    ("Dir.", "dBi"): decibels,
    ("Gain", "dB"): decibels,
    ("Grlz", ""): np.square,
    ("P", "W/m2"): np.square,
}
CST_BASES = {
    ("Theta", "Phi"): ("spherical", 1),
    ("Horiz", "Verti"): ("ludwig", 1),
    ("Cross", "Copol"): ("ludwig", 1),
    ("Left", "Right"): ("circular", -1),
}


def cst(scale=("V", "V"), names=("Theta", "Phi"), directions=SPHERE, moment=MOMENT):
    (total, unit), form, (basis, order) = scale, CST_SCALES[scale], CST_BASES[names]
    hands = abs(components(*directions, moment, "circular"))
    size = hands.sum(axis=0) / np.sqrt(2) if total in "VEH" else np.hypot(*hands)
    heading, columns = f"Theta [deg.]  Phi   [deg.]  Abs({total:4})[{unit:6}]   ", [form(size)]
    for name, part in zip(names, components(*directions, moment, basis)[::order], strict=True):
        heading += f"Abs({name:5})[{unit:6}]  Phase({name:5})[deg.]  "
        columns += [form(abs(part)), np.angle(part, deg=True) % 360]
    ratio = hands.sum(axis=0) / (np.ptp(hands, axis=0) + 1e-9)
    return f"{heading}Ax.Ratio[      ]\n{'-' * 150}\n{rows(*directions, *columns, ratio)}"


@pytest.mark.parametrize("names", CST_BASES, ids="-".join)
@pytest.mark.parametrize("scale", CST_SCALES, ids="-".join)
def test_each_of_csts_quantities_components_and_cuts(scale, names):
    for directions in (SPHERE, POLAR_CUT, SIGNED_CUT, CONICAL_CUT):
        (pattern,) = read(cst(scale, names, directions))

        assert_is_of_the_moment(pattern)
        if scale[0] in ("Dir.", "Gain", "Grlz"):
            gain = decibels(np.hypot(*abs(components(*directions))))
            assert pattern.gain_dbi == pytest.approx(gain, abs=1e-5)
        else:
            assert pattern.gain_dbi is None


def test_csts_cuts_one_after_another_make_one_pattern():
    (pattern,) = read(cst(directions=POLAR_CUT) + cst(directions=SIGNED_CUT))

    assert len(pattern.fields) == 72 + 24
    assert_is_of_the_moment(pattern)


HFSS_PARTS = {"spherical": ("Theta", "Phi"), "ludwig": ("L3X", "L3Y"), "circular": ("RHCP", "LHCP")}
HFSS_FORMS = {
    "parts": {"re(rE{}) [mV]": lambda e: 1e3 * e.real, "im(rE{}) [V]": np.imag},
    "polar": {"mag(rE{}) [uV]": lambda e: 1e6 * abs(e), "ang_rad(rE{}) [rad]": np.angle},
    "decibels": {
        "dB(rE{}) []": lambda e: decibels(abs(e)),
        "cang_deg(rE{}) [deg]": lambda e: np.angle(e, deg=True),
    },
    "gains": {
        "RealizedGain{} []": lambda e: abs(e) ** 2,
        "ang_deg(rE{}) [deg]": lambda e: np.angle(e, deg=True),
    },
}


def hfss_traces(theta, phi, moment, basis="spherical", form="parts"):
    parts = zip(HFSS_PARTS[basis], components(theta, phi, moment, basis), strict=True)
    return {t.format(name): of(e) for name, e in parts for t, of in HFSS_FORMS[form].items()}


def csv(columns):
    return ",".join(f'"{title}"' for title in columns) + "\n" + rows(*columns.values(), between=",")


def hfss(moment=MOMENT, freq_ghz=2.4, **choices):
    theta, phi = SPHERE
    variables = {"Freq [GHz]": 0 * phi + freq_ghz, "Phi [deg]": phi, "Theta [deg]": theta}
    gain = {"dB(GainTotal) []": decibels(np.hypot(*abs(components(theta, phi, moment))))}
    return csv(
        {"length [mm]": 0 * phi} | variables | hfss_traces(*SPHERE, moment, **choices) | gain
    )


@pytest.mark.parametrize("form", HFSS_FORMS)
@pytest.mark.parametrize("basis", HFSS_PARTS)
def test_each_form_of_hfss_table(basis, form):
    other = hfss(MOMENT.conj(), 2.5, basis=basis, form=form).partition("\n")[2]

    low, high = read(hfss(basis=basis, form=form) + other)

    assert (low.freq_hz, high.freq_hz) == (2.4e9, 2.5e9)
    assert_is_of_the_moment(low)
    assert_is_of_the_moment(high, MOMENT.conj())
    assert low.gain_dbi == pytest.approx(decibels(np.hypot(*abs(components(*SPHERE)))), abs=1e-5)


def hfss_plot():
    theta = np.arange(-180, 181, 30.0)
    columns = {"Theta [deg]": theta}
    for freq, moment in (("900MHz", MOMENT), ("1.1GHz", MOMENT.conj())):
        for phi in (0, 90):
            for title, values in hfss_traces(theta, 0 * theta + phi, moment).items():
                columns[f"{title} - Freq='{freq}' Phi='{phi}deg'"] = values
    return csv(columns)


def test_an_hfss_plot_has_a_column_for_each_cut():
    low, high = read(hfss_plot())

    assert (low.freq_hz, high.freq_hz, len(low.fields)) == (0.9e9, pytest.approx(1.1e9), 26)
    assert_is_of_the_moment(low)
    assert_is_of_the_moment(high, MOMENT.conj())


def test_an_hfss_table_that_a_european_spreadsheet_saved():
    (pattern,) = read("My horn;;\n" + hfss().replace(",", ";").replace(".", ",") + ";;;\n")

    assert pattern.freq_hz == 2.4e9
    assert_is_of_the_moment(pattern)


@pytest.mark.parametrize(
    ("write", "ellipse"),
    [
        (lambda moment: cst(("E", "V/m"), moment=moment), (30, 2, "right")),
        (
            lambda moment: cst(("Dir.", "dBi"), directions=POLAR_CUT, moment=moment),
            (30, 2, "right"),
        ),
        (lambda moment: cst(directions=SIGNED_CUT, moment=moment), (0, 30, "left")),
        (hfss, (30, 2, "right")),
    ],
    ids=["field", "polar cut", "volts", "hfss"],
)
def test_the_program_gives_the_ellipse_on_the_axis(write, ellipse):
    tilt, ratio_db, sense = ellipse
    Path("field").write_text(write([*field_of(tilt, ratio_db, sense), 0]))

    (row,) = program(ANTENNA, "field", "field", "--summary", "--direction", "0,0").rows

    assert (float(row["tilt_deg"]), float(row["axial_ratio_db"]), row["sense"]) == ellipse


def vector(values):
    return ", ".join(f"{value:.10E}" for value in values)


def feko(axes, moment=MOMENT):
    """The vectors need not be of unit length."""
    return (
        "##File Type: Far field\n##File Format: 7\n\n#Frequency: 1E9\n#Origin: (0, 0, 1)\n"
        f"#U-Vector: ({vector(2 * axes[0])})\n#V-Vector: ({vector(axes[1])})\n"
        "#No. of Theta Samples: 10\n#No. of Phi Samples: 12\n#No. of Header Lines: 1\n"
        '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"\n'
    ) + rows(*SPHERE, *components(*SPHERE, axes @ moment))


def cst_source(axes):
    return (
        f"// CST Farfield Source File\n3.0\nFarfield\n1\n0 0 0\n{rows(*axes[[2, 0]].T)}"
        f"1\n1\n1\n1e9\n12 10\n{rows(*SPHERE[::-1], *components(*SPHERE, axes @ MOMENT))}"
    )


@pytest.mark.parametrize("write", [feko, cst_source])
@examples
@given(st.tuples(*[st.sampled_from([0, 90, 180, -90]) | st.floats(-180, 180)] * 3))
def test_a_turned_frame_is_turned_back_into_the_models(write, angles):
    axes = Rotation.from_euler("zyz", angles, degrees=True).as_matrix()

    (pattern,) = read(write(axes))

    assert_is_of_the_moment(pattern)
    assert cos(pattern.theta_deg[0]) == pytest.approx(axes[2, 2], abs=1e-6)


GRASP_GRIDS = {
    1: lambda u, v: (u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))),
    4: lambda az, el: (-sin(az) * cos(el), sin(el), cos(az) * cos(el)),
    5: lambda az, el: (
        *(np.radians([-az, el]) * np.sinc(np.hypot(az, el) / 180)),
        cos(np.hypot(az, el)),
    ),
    6: lambda az, el: (-sin(az), cos(az) * sin(el), cos(az) * cos(el)),
    7: lambda phi, theta: (sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)),
    9: lambda az, el: (sin(az) * cos(el), sin(el), cos(az) * cos(el)),
    10: lambda az, el: (sin(az), cos(az) * sin(el), cos(az) * cos(el)),
}


def grasp(grid=4, kind=3, is_sparse=False, centre=(0, 0)):
    """Two sets of 9 by 7 points. Returns the text, and the directions in it."""
    unit = 0.01 if grid == 1 else 1
    text = "VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\nFREQUENCIES [GHz]:\n 0.82E+02\n"
    text += f" 0.97E+02\n++++\n 1\n 2 {kind} 2 {grid}\n" + "{} {}\n".format(*centre) * 2
    basis = {1: "spherical", 2: "ludwig circular", 3: "ludwig"}[kind]
    for moment in (MOMENT, MOMENT.conj()):
        text += f"{-40 * unit} {-14 * unit} {40 * unit} {16 * unit}\n9 7 {int(is_sparse)}\n"
        directions = []
        for row in range(7):
            places = np.arange(row, 9 - row) if is_sparse else np.arange(9)
            x, y = -40 + 10 * (places + centre[0]), -14 + 5 * (row + centre[1]) + 0 * places
            east, north, up = GRASP_GRIDS[grid](unit * x, unit * y)
            angles = (y, x) if grid == 7 else np.degrees([np.arccos(up), np.arctan2(north, east)])
            text += f"{row + 1} {len(places)}\n" * is_sparse
            text += rows(*components(*angles, moment, basis))
            directions += zip(east, north, up, strict=True)
    return text, np.array(directions)


@pytest.mark.parametrize("kind", [1, 2, 3])
@pytest.mark.parametrize("grid", GRASP_GRIDS)
def test_each_of_grasps_grids(grid, kind):
    for layout in ({}, {"is_sparse": True, "centre": (2, -1)}):
        text, directions = grasp(grid, kind, **layout)

        low, high = read(text)

        assert (low.freq_hz, high.freq_hz) == (82e9, 97e9)
        got = np.transpose(GRASP_GRIDS[7](low.phi_deg, low.theta_deg))
        np.testing.assert_allclose(got, directions, atol=1e-7)
        assert_is_of_the_moment(low)
        assert_is_of_the_moment(high, MOMENT.conj())


def test_the_corners_of_a_uv_grid_are_no_directions():
    text = "FREQUENCY: 1.4 GHz,\n++++\n1\n1 3 2 1\n0 0\n-1 -1 1 1\n3 3 0\n" + "1 0 0 1\n" * 9

    (pattern,) = read(text)

    assert (pattern.freq_hz, pattern.theta_deg.tolist()) == (1.4e9, [90, 90, 0, 90, 90])


TEXTS = {
    "cst": cst(),
    "cst cut": cst(directions=POLAR_CUT),
    "hfss": hfss(),
    "hfss plot": hfss_plot(),
    "feko": feko(np.eye(3)[[1, 2, 0]]),
    "cst source": cst_source(np.eye(3)[[1, 2, 0]]),
    "grasp": grasp()[0],
    "grasp sparse": grasp(1, is_sparse=True)[0],
}


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("cst", "[V     ]", "[Pa]", "may be a field or a power"),
        ("cst", "[V     ]", "[W/m2]", "do not add up"),
        ("cst", "(Theta)", "(Azim.)", "spherical, Ludwig 3 or circular"),
        ("cst", "[deg.]", "[rad]", "export degrees"),
        ("hfss", "im(rEPhi)", "im(rEX)", "add re and im"),
        ("hfss", "[mV]", "[A]", "must be one of"),
        ("hfss", "Phi [deg]", "Az [deg]", "both Theta and Phi"),
        ("hfss plot", "Freq='1.1GHz'", "Freq='900MHz' length='2mm'", "one design at a time"),
        ("feko", "(0.0000000000E+00, 2.0", "(0, 0.0", "zero or parallel"),
        ("grasp", " 2 3 2 4", " 2 3 3 3", "only far fields"),
        ("grasp", " 2 3 2 4", " 2 3 2 8", "export a spherical grid"),
        ("grasp", "9 7 0", "9000 7000 0", "the limit is 5,000,000"),
        ("grasp sparse", "\n2 7\n", "\n5 7\n", "longer than the grid"),
        ("feko", "Samples: 10", "Samples: 1000000", "the limit is 5,000,000"),
        ("cst source", "12 10", "12000 10000", "the limit is 5,000,000"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(name, old, new, cause):
    assert old in TEXTS[name]
    with pytest.raises(InputError, match=cause):
        read(TEXTS[name].replace(old, new))


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_that_is_cut_off_is_refused(name):
    lines = TEXTS[name].splitlines(True)
    with pytest.raises(InputError, match=r"cut off|numbers"):
        read("".join(lines[:-3]) + lines[-3][:20])


def test_too_many_lines_are_refused_before_any_is_read():
    began = time.process_time()
    for text in TEXTS.values():
        with pytest.raises(InputError, match="over 5,000,000 lines"):
            read(text + "0\n" * 5_000_000)
    assert time.process_time() - began < 8


def test_too_many_patterns_are_refused():
    Path("field").write_text("A cut\n0 1 1 0 1 1 2\n1 0 0 0\n" * 10_001)

    assert "the limit is 10,000" in refusal(ANTENNA, "field", "field")


@settings(examples, max_examples=300)
@given(
    st.sampled_from(list(TEXTS)),
    st.integers(0, 600),
    st.integers(0, 30) | st.just(10**6),
    st.text("019-.e\n x,'\"[(", max_size=4),
)
@pytest.mark.filterwarnings("ignore:GRASP")
def test_damage_gives_a_result_or_a_clear_error(name, place, length, other):
    try:
        patterns = read(TEXTS[name][:place] + other + TEXTS[name][place + length :])
        columns = antenna.FarField.of(patterns).beam_columns()
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert not (columns["axial_ratio_db"] < 0).any()


@examples
@given(
    st.tuples(*[st.complex_numbers(min_magnitude=0.1, max_magnitude=10)] * 3),
    st.sampled_from(list(CST_SCALES)),
    st.sampled_from(list(CST_BASES)),
    st.sampled_from(list(HFSS_FORMS)),
)
def test_any_antenna_comes_back_from_any_export(moment, scale, names, form):
    for text in (cst(scale, names, moment=moment), hfss(moment, form=form)):
        assert_is_of_the_moment(*read(text), moment)


def real_columns(name):
    pattern = antenna.read_far_field(public_data(f"far_fields/{name}"))[0]
    return pattern, antenna.FarField.of([pattern]).columns()


@pytest.mark.parametrize("name", ["dbi", "field", "volts_circular", "volts_ludwig"])
def test_csts_real_exports_agree_with_its_source_file_and_their_own_axial_ratio(name):
    (source, _), (export, got) = real_columns("horn.ffs"), real_columns(f"horn_{name}.txt")

    directions = list(zip(source.theta_deg, source.phi_deg, strict=True))
    place = {direction: row for row, direction in enumerate(directions)}
    wanted = source.fields[
        [place[pair] for pair in zip(export.theta_deg, export.phi_deg % 360, strict=True)]
    ]
    # Four digits leave each part up to 0.05% out, or 0.06% from a level in decibels.
    scale = np.vdot(wanted, export.fields) / np.vdot(wanted, wanted)
    errors = np.linalg.norm(export.fields / scale - wanted, axis=1)
    assert source.freq_hz == 1e9
    assert (errors < 2e-3 * np.linalg.norm(wanted, axis=1)).all()
    theirs = np.loadtxt(public_data(f"far_fields/horn_{name}.txt"), skiprows=2)[:, 7]
    theirs = 10 ** (theirs / 20) if name == "dbi" else theirs
    ours = np.maximum(10 ** (-got["axial_ratio_db"] / 20), 0.01)  # CST stops at 40 dB
    assert ours == pytest.approx(1 / theirs, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "axis"), [("dipole_45.ffe", (1, -1, 0)), ("dipole.ffd", (0, 0, 1))]
)
def test_real_dipoles_are_linear_along_their_axis(name, axis):
    pattern, got = real_columns(name)

    a, b = components(pattern.theta_deg, pattern.phi_deg, axis)
    is_strong = np.hypot(a, b) > 0.5
    assert abs(tilt_error(got["tilt_deg"], np.degrees(np.arctan2(b, a))))[is_strong].max() < 0.5
    assert got["axial_ratio_db"][is_strong].min() > 40
