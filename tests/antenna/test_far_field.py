# SPDX-License-Identifier: GPL-3.0-or-later
"""Far fields: real files, and crossed dipoles written out in each vendor's layout."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError, antenna
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support.programs import program, refusal
from support.signals import NEC, public_data, tilt_error

ANTENNA = "polmod_antenna.py"
THETAS, PHIS, FREQS = np.arange(0, 181, 5.0), np.arange(0, 360, 45.0), [0.9e9, 1e9, 1.1e9]


def turnstile(theta, phi, freq):
    """Short dipoles along x and y. At 1 GHz y lags by 90 degrees, which is right-hand upwards."""
    theta, phi = np.radians(theta), np.radians(phi)
    y = np.exp(-0.5j * np.pi * (1 + 3 * (freq / 1e9 - 1)))
    return np.cos(theta) * (np.cos(phi) + y * np.sin(phi)), y * np.cos(phi) - np.sin(phi)


def grid(phi_fastest=False):
    return [axis.ravel("F" if phi_fastest else "C") for axis in np.meshgrid(THETAS, PHIS)]


def rows(*columns, between=" "):
    parts = [p for c in columns for p in ((c.real, c.imag) if np.iscomplexobj(c) else (c,))]
    return "".join(between.join(f"{x:.7E}" for x in row) + "\n" for row in zip(*parts, strict=True))


def polar(field, form=abs):
    return form(field), np.degrees(np.angle(field))


def nec(freqs):
    text = ""
    for freq in freqs:
        text += f"   FREQUENCY= {freq / 1e6:.4E} MHZ\n\n"
        text += "   - - - RADIATION PATTERNS - - -\n\n THETA PHI\n"
        for theta, phi in zip(*grid(), strict=True):
            fields = " ".join(f"{x:.5E}" for e in turnstile(theta, phi, freq) for x in polar(e))
            sense = "LEFT" if phi > 0 else ""
            text += f"{theta:8.2f}{phi:9.2f} -999.99-999.99 1.76 0.5 9.0 {sense} {fields}\n"
    return text + "\n RUN TIME = 0.1\n"


def grasp(freqs, kind=1):
    text = ""
    for freq in freqs:
        for phi in PHIS:
            theta_part, phi_part = np.broadcast_arrays(*turnstile(THETAS, phi, freq))
            cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
            x, y = cos * theta_part - sin * phi_part, sin * theta_part + cos * phi_part
            parts = {1: (theta_part, phi_part), 2: (x + 1j * y, x - 1j * y), 3: (x, y)}[kind]
            text += f"Field data in cuts\n 0.0 5.0 37 {phi} {kind} 1 2\n{rows(*parts)}"
    return text


def cst_source(freqs):
    text = (
        f"// CST Farfield Source File\n\n// Version:\n3.0\n// Data Type\nFarfield\n{len(freqs)}\n"
    )
    text += "0 0 0 // m\n0 0 1\n1 0 0\n" + "".join(f"0.4\n0.45\n0.5\n{freq}\n\n" for freq in freqs)
    theta, phi = grid()
    return text + "".join(
        f"// >>\n8 37\n{rows(phi, theta, *turnstile(theta, phi, f))}" for f in freqs
    )


def cst_text(
    freqs, name="Dir.", unit="dBi", form=lambda e: 20 * np.log10(abs(e) + 1e-9), fields=turnstile
):
    a, b = fields(*grid(), freqs[0])
    return (
        f"Theta [deg.]  Phi   [deg.]  Abs({name})[{unit}  ]  Abs(Theta)[{unit} ]"
        f"  Phase(Theta)[deg.]  Abs(Phi  )[{unit} ]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n"
        f"{'-' * 150}\n"
    ) + rows(*grid(), form(np.hypot(abs(a), abs(b))), *polar(a, form), *polar(b, form), 0 * abs(a))


def cst_ludwig(freqs):
    def along_x_and_y(theta, phi, freq):
        theta_part, phi_part = turnstile(theta, phi, freq)
        cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
        return cos * theta_part - sin * phi_part, sin * theta_part + cos * phi_part

    text = cst_text(freqs, fields=along_x_and_y)
    return text.replace("(Theta)", "(Horiz)").replace("(Phi  )", "(Verti)")


def hfss(freqs):
    blocks = (f"Frequency {f}\n{rows(*turnstile(*grid(True), f), between=',')}" for f in freqs)
    return f"0,180,37\n0 315 8\nFrequencies {len(freqs)}\n{''.join(blocks)}"


def feko(freqs):
    head = "#No. of Theta Samples: 37\n#No. of Phi Samples: 8\n#No. of Header Lines: 1\n"
    head += '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Total)"\n'
    text = "##File Type: Far field\n##File Format: 7\n** comment\n"
    for freq in freqs:
        text += f"\n#Request Name: a\n#Frequency: {freq}\n{head}"
        text += rows(*grid(), *turnstile(*grid(), freq), grid()[0])
    return text


WRITERS = {
    "nec": nec,
    "grasp": grasp,
    "grasp circular": lambda freqs: grasp(freqs, 2),
    "grasp linear": lambda freqs: grasp(freqs, 3),
    "cst source": cst_source,
    "cst dB": cst_text,
    "cst gain": lambda freqs: cst_text(freqs, "Grlz", "", lambda e: abs(e) ** 2),
    "cst field": lambda freqs: cst_text(freqs, "E   ", "V/m", abs),
    "cst ludwig": cst_ludwig,
    "hfss": hfss,
    "hfss alone": lambda freqs: re.sub(r"Freq.*\n", "", hfss(freqs[:1])),
    "feko": feko,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_each_layout_gives_the_textbook_turnstile(name, encoding):
    Path("field").write_text(WRITERS[name]([1e9]), encoding, newline="\r\n")

    far = antenna.FarField.of(antenna.read_far_field("field"))

    got, (beam_width,) = far.columns(), far.beam_columns()["beamwidth_deg"]
    cos = np.cos(np.radians(got["theta_deg"]))
    seen = abs(cos) > 0.01
    assert (far.co_polar, len(cos)) == ("rhcp", 37 * 8)
    assert got["axial_ratio_db"][seen] == pytest.approx(-20 * np.log10(abs(cos[seen])), abs=2e-3)
    assert (got["sense"] == np.where(cos > 0, "right", "left"))[seen].all()
    assert 10 ** (got["co_polar_db"] / 20) == pytest.approx((1 + cos) / 2, abs=1e-4)
    assert 10 ** (got["cross_polar_db"] / 20) == pytest.approx((1 - cos) / 2, abs=1e-4)
    assert beam_width == pytest.approx(2 * np.degrees(np.arccos(10 ** (-3 / 20))), abs=0.1)


@pytest.mark.parametrize("name", WRITERS)
def test_each_layout_gives_the_tilt_of_a_slanted_dipole(name):
    """At 2/3 GHz the two dipoles are in phase, which makes one that lies at 45 degrees."""
    Path("field").write_text(WRITERS[name]([2e9 / 3]))

    got = antenna.FarField.of(antenna.read_far_field("field")).columns()

    theta, slant = np.radians([got["theta_deg"], 45 - got["phi_deg"]])
    wanted = np.degrees(np.arctan2(np.sin(slant), np.cos(theta) * np.cos(slant)))
    seen = got["theta_deg"] != 90
    assert abs(tilt_error(got["tilt_deg"], wanted))[seen].max() < 0.01
    # Straight up, Ludwig's x and y are the axes, whichever phi names the direction.
    assert got["ludwig_tilt_deg"][got["theta_deg"] == 0] == pytest.approx([45] * 8, abs=0.01)


def test_a_huygens_source_has_no_cross_polar_field():
    """That is what defines Ludwig's third components."""

    def huygens(theta, phi, _):
        level, phi = (1 + np.cos(np.radians(theta))) / 2, np.radians(phi)
        return level * np.cos(phi), -level * np.sin(phi)

    Path("field").write_text(cst_text([1e9], "E", "V/m", abs, huygens))

    far = antenna.FarField.of(antenna.read_far_field("field"), (30, 45))

    assert far.co_polar == "x"
    assert far.columns()["cross_polar_db"].max() < -100


@pytest.mark.parametrize("name", ["nec", "cst source", "hfss", "feko", "grasp"])
def test_the_band_and_ludwigs_components(name):
    freqs = np.linspace(0.9e9, 1.1e9, 11)
    Path("field").write_text(WRITERS[name](freqs))
    named = ["--freq", ",".join(map(str, freqs))] * (name == "grasp")

    result = program(ANTENNA, "field", "field", "--summary", "--co-polar", "x", *named)

    # The axial ratio is tan(45 degrees + half the error of phase).
    half = (np.degrees(np.arctan(10 ** (3 / 20))) - 45) * 2 / 270 * 1e9
    assert result.column("freq_hz") == pytest.approx(freqs)
    assert result.column("band_low_hz")[0] == pytest.approx(1e9 - half, abs=2e5)
    assert result.column("band_high_hz")[0] == pytest.approx(1e9 + half, abs=2e5)
    assert result.column("cross_polar_db") == pytest.approx([-3.01] * 11, abs=0.01)
    assert result.column("tilt_deg")[[0, -1]] == pytest.approx([45, -45], abs=0.01)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_off_or_lacks_a_row_is_refused(name):
    lines = WRITERS[name](FREQS).splitlines(True)
    for damaged in (lines[:-9], lines[:30] + lines[31:]):
        Path("field").write_text("".join(damaged))
        with pytest.raises(InputError, match=r"cut off|numbers"):
            antenna.read_far_field("field")


TEXTS = [write([1e9]) for write in WRITERS.values()]


@settings(max_examples=200, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(TEXTS),
    st.integers(0, 500),
    st.integers(0, 30) | st.just(10**6),
    st.text("0-.9e\n x", max_size=4),
)
def test_damage_gives_a_result_or_a_clear_error(text, place, length, other):
    Path("field").write_text(text[:place] + other + text[place + length :])
    try:
        columns = antenna.FarField.of(antenna.read_far_field("field")).beam_columns()
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert not (columns["axial_ratio_db"] < 0).any()


def test_nec_2s_own_columns_are_reproduced():
    path = public_data("nec_patterns/helix-small.nout")
    theirs = [
        line.split() for line in path.read_text().splitlines() if re.search("RIGHT|LEFT", line)
    ]

    result = program(ANTENNA, "field", path)

    assert len(theirs) == len(result.rows) == 190
    ratios, tilts = np.array([row[5:7] for row in theirs], float).T
    assert 10 ** (-result.column("axial_ratio_db") / 20) == pytest.approx(ratios, abs=3e-4)
    assert abs(tilt_error(result.column("tilt_deg"), tilts)).max() < 0.15
    assert [row["sense"] for row in result.rows] == [row[7].lower() for row in theirs]


def test_grasps_linear_and_circular_files_agree():
    linear, circular = (
        antenna.read_far_field(public_data(f"grasp_cuts/{name}.cut"))
        for name in ("linear", "circular")
    )
    assert len(linear) == 3
    for one, other in zip(linear, circular, strict=True):
        np.testing.assert_allclose(one.fields, other.fields, atol=1e-6)


def test_a_measurement_is_laid_over_an_earlier_result():
    program(ANTENNA, "calibrate", NEC / "dipole_anechoic.csv", "-o", "probe.json")
    measure = [ANTENNA, "measure", NEC / "antenna_b.csv", "--cal", "probe.json"]
    program(*measure, "-o", "b.json")
    program(*measure, "-o", "b.csv")

    for earlier in (f"{NEC}/expected.csv:b", "b.json", "b.csv"):
        result = program(*measure, "--compare", earlier)
        assert abs(result.column("tilt_difference_deg")).max() < 0.3
        assert abs(result.column("axial_ratio_difference_db")).max() < 0.2
        assert "hand" not in result.errors
    assert "other hand" in program(*measure, "--swap-iq", "--compare", "b.csv").errors
    assert "name one" in refusal(*measure, "--compare", NEC / "expected.csv")
    three = [ANTENNA, "three", NEC / "three_antenna.csv", "--nominal-tilt", "a=90"]
    result = program(*three, "--compare", NEC / "expected.csv")
    assert abs(result.column("tilt_difference_deg")).max() < 0.3


def test_a_measurement_is_laid_over_a_simulation():
    Path("field.ffe").write_text(feko(np.linspace(0.9e9, 1.1e9, 5)))
    freqs = np.array([0.8e9, 0.925e9, 1.08e9])
    ch1, ch2 = np.broadcast_arrays(*turnstile(0, 0, freqs))
    table = rows(freqs, 0 * freqs, ch1 + 0j, ch2, between=",")
    Path("roll.csv").write_text(f"freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im\n{table}")

    result = program(ANTENNA, "measure", "roll.csv", "--compare", "field.ffe", "--plot", "a.pdf")
    program(ANTENNA, "field", "field.ffe", "--plot", "b.svg")

    for name in ("tilt_difference_deg", "axial_ratio_difference_db"):
        assert result.column(name) == pytest.approx([np.nan, 0, 0], abs=0.01, nan_ok=True)
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert Path("b.svg").read_bytes().startswith(b"<?xml")
