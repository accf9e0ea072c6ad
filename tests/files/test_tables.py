# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError
from gnuradio.polmod.files.tables.sweep import read_sweep

from support.signals import NEC, nec_table

CLEAN = (NEC / "dipole_anechoic.csv").read_text()
HEADER, *ROWS = CLEAN.splitlines()
FREQS, ANGLES, VOLTAGES = nec_table("dipole_anechoic.csv")


def lab_table(header, convert):
    rows = np.loadtxt(ROWS, delimiter=",")
    cells = np.transpose(convert(rows[:, 0], rows[:, 1], *(rows[:, 2::2] + 1j * rows[:, 3::2]).T))
    return "\n".join([header, *(",".join(f"{cell:.12g}" for cell in row) for row in cells)])


def decibels(values):
    return 20 * np.log10(abs(values))


FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "aligned with spaces": "# " + CLEAN.replace(",", "   "),
    "quoted decimal commas": "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in row.split(","))
        for row in [HEADER, *ROWS]
    ),
    "capitals": CLEAN.upper(),
    "title and empty rows": "sep=,\nRange 2, Tuesday\n\n" + CLEAN.replace("\n", "\n,,,,,\n\n"),
    "reversed": "\n".join([HEADER, *ROWS[::-1]]),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "true minus signs": CLEAN.replace("-", "\u2212"),
    "thousands": CLEAN.replace(",", ";")
    .replace("00000000;", "00,000,000;")
    .replace("\n2", "\n2,")
    .replace("\n3", "\n3,")
    .replace("50000000;", "50,000,000;"),
    "repeated rows": "\n".join([HEADER, *ROWS, HEADER, *ROWS[:50]]),
    "a column of notes": "\n".join([f"note,{HEADER},", *(f"ok,{row}," for row in ROWS)]),
    "magnitude in dB and phase": lab_table(
        "Roll (°),Frequency (GHz),H mag (dB),H phase (deg),V mag (dB),V phase (deg)",
        lambda f, a, h, v: [
            a,
            f / 1e9,
            decibels(h),
            np.angle(h, True),
            decibels(v),
            np.angle(v, True),
        ],
    ),
    "volts and radians": lab_table(
        "f [MHz],angle [rad],H mag (V),H phase [rad],V mag (V),V phase [rad]",
        lambda f, a, h, v: [f / 1e6, np.radians(a), abs(h), np.angle(h), abs(v), np.angle(v)],
    ),
    "a row of units": lab_table(
        "Roll,Frequency,H mag,H phase,V mag,V phase\n°,GHz,dB,deg,dBm,[rad]",
        lambda f, a, h, v: [a, f / 1e9, decibels(h), np.angle(h, True), decibels(v), np.angle(v)],
    ),
    "units that complete the headings": lab_table(
        "f,angle,H,H,V,V\n\n(MHz),(deg),(dB),(deg),(dB),(deg)",
        lambda f, a, h, v: [f / 1e6, a, decibels(h), np.angle(h, 1), decibels(v), np.angle(v, 1)],
    ),
    "units in a comment": "\n".join(
        ["# freq angle h_re h_im v_re v_im", "# Hz deg V V V V", *ROWS]
    ).replace(",", " "),
    "units again, and pasted together": "\n".join(
        [HEADER, "Hz,deg,-,,a.u.,[1]", *ROWS[:50], HEADER, "Hz,deg,-,,a.u.,[1]", *ROWS[50:]]
    ),
    "a comment that names a unit": "\n".join([HEADER, "# in dB", *ROWS]),
    "other names": "\n".join(["FreqHz,roll_deg,Re(H),Im(H),Channel 2 real,ch2Im", *ROWS]),
}


def assert_clean(path):
    sweep = read_sweep(path)
    np.testing.assert_array_equal(sweep.freq_hz, FREQS)
    np.testing.assert_array_equal(sweep.angle_deg, ANGLES)
    np.testing.assert_allclose(sweep.readings, np.moveaxis(VOLTAGES, 0, -1), rtol=1e-8)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    Path("table.csv").write_text(FORMS[form], "utf-8", newline="")
    assert_clean("table.csv")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251"]
)
def test_each_encoding_gives_the_clean_result(encoding):
    Path("table.csv").write_text(FORMS["magnitude in dB and phase"], encoding, newline="\r\n")
    assert_clean("table.csv")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "is empty"),
        (ROWS, "no header row"),
        ([HEADER], "no rows"),
        ([HEADER.replace("freq_hz", "Frequency"), *ROWS], r"line 1, column 1 .* name its unit"),
        ([HEADER.replace("ch1_re,ch1_im", "H mag,H phase (deg)"), *ROWS], "column 3 .*db, lin"),
        ([HEADER.replace("ch2_im", "other"), *ROWS], "no column for ch2_im .*'other'"),
        ([HEADER + ",roll (deg)", *ROWS], "column 7 .* repeats 'angle_deg'"),
        ([HEADER, ROWS[0], "1e9,0,1,n/a,1,1"], r"line 3, column 4 \('ch1_im'\): 'n/a' is not a"),
        ([HEADER, "GHz,deg,,,,", *ROWS], r"line 2, column 1 .* 'GHz' is not a unit"),
        ([HEADER, "Hz,deg,V,V,mV,mV", *ROWS], r"line 2, column 5 .* 'mV' is not a unit"),
        ([HEADER, "Hz,deg,dB,dB,dB,dB", *ROWS], "column 3 .* name its unit"),
        ([HEADER, "Hz,deg,,,,", *ROWS, HEADER, "GHz,deg,,,,", *ROWS], "'GHz' is not a number"),
        ([HEADER, "1e9,0,1,nan,1,1"], "'nan' is not a number"),
        ([HEADER, "1e9,0,1,1e999,1,1"], "out of range"),
        ([HEADER, "1e9,0,1,,1,1"], "line 2, column 4 .* empty"),
        ([HEADER, "1e9,0,1,1"], "line 2: 4 cells"),
        ([HEADER, "1e9,0,1,5,1,5,1,5,1,5"], "line 2: 10 cells"),
        ([HEADER.replace(",", ";"), "1e9;0;0,5;0.25;1;1"], "decimal mark"),
        ([HEADER.replace(",", ";"), "2.500;0;1;1;1;1"], "decimal or thousands"),
        ([HEADER, "1e9,0,1,0,0,0", "1e9,0,1,0,1,0"], "lines 2 and 3"),
        (["\0\1\2" * 99 + "x"], "not text"),
    ],
)
def test_faults_are_named_with_their_place(lines, cause):
    Path("table.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=cause):
        read_sweep("table.csv")


def test_a_spreadsheets_error_is_no_comment():
    header = "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im\n"
    Path("x.csv").write_text(f"{header}1,0,1,0,0,0\n#2,0,1,0,0,0\n#DIV/0!,0,1,0,0,0\n")
    with pytest.raises(InputError, match="line 4, column 1"):
        read_sweep("x.csv")
