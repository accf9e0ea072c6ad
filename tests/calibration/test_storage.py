# SPDX-License-Identifier: GPL-3.0-or-later
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import Calibration, InputError, RadioSettings

from support.signals import DATA, SKEWED, gaussian, ratio_through

FIXTURE = DATA / "calibration_v1.json"


def test_version_one_opens_whole():
    calibration = Calibration.load(FIXTURE)

    np.testing.assert_allclose(calibration.apply(ratio_through(SKEWED, 45)), 1, atol=0.01)
    assert calibration.radio == RadioSettings("test radio", 2.4e9, 1e6, (40, 40), False)
    assert [standard.name for standard in calibration.standards] == ["0", "45", "-45", "rhcp"]
    assert calibration.check_errors_deg.shape == (1, 4)
    assert calibration.noise_ratio == pytest.approx(1, abs=0.1)


def test_version_two_opens_whole():
    calibration = Calibration.load(DATA / "calibration_v2.json")
    np.testing.assert_allclose(calibration.apply(ratio_through(SKEWED, 45)), 1, atol=0.01)
    assert calibration.radio == RadioSettings(
        "test radio", 2.4e9, 1e6, (40, 40), False, True, 1.5, -200e3, 125e3, 0, "RX2", "0123abcd"
    )


def test_a_setting_that_is_cut_from_version_two_is_not_guessed():
    document = json.loads((DATA / "calibration_v2.json").read_text())
    del document["radio"]["swap_channels"]
    Path("cal.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="lacks 'swap_channels'"):
        Calibration.load("cal.json")


def test_a_sweep_survives_saving(rng):
    wave = gaussian(rng, 4, 6)
    saved = Calibration.solve(wave * 2j + 0.01 * gaussian(rng, 4, 6), wave, np.arange(6) * 1e6)
    saved.save("cal.json")

    loaded = Calibration.load("cal.json")

    for name in ("matrices", "freq_hz", "check_errors_deg", "created"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(saved, name))
    p, q = loaded.standards[2].jones.T
    np.testing.assert_allclose(q / p, wave[2])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_survives_a_windows_editor(encoding):
    Path("cal.json").write_text(FIXTURE.read_text(), encoding, newline="\r\n")
    np.testing.assert_array_equal(
        Calibration.load("cal.json").matrices, Calibration.load(FIXTURE).matrices
    )


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda d: d.update(version=3), "version 3"),
        (lambda d: d.pop("format"), "not a calibration"),
        (lambda d: d.update(points=[]), "no point"),
        (lambda d: d.update(points=d["points"] * 2), "must rise"),
        (lambda d: d.update(radio={"freq_hz": "2.4G"}), "freq_hz"),
        (lambda d: d["points"][0].update(matrix=[[1, 0]] * 4), "singular"),
        (lambda d: d["points"][0].update(matrix=[[1, 0]] * 3), "matrix"),
        (lambda d: d["points"][0].update(e00=[0.5, 0]), "'e00' disagrees"),
        (lambda d: d["points"][0].update(noise_ratio=-1), "noise_ratio"),
    ],
)
def test_damage_is_named(edit, cause):
    document = json.loads(FIXTURE.read_text())
    edit(document)
    Path("cal.json").write_text(json.dumps(document))

    with pytest.raises(InputError, match=cause):
        Calibration.load("cal.json")


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    Path("cal.json").write_text("earlier")
    monkeypatch.setattr("os.fsync", full_disk)

    with pytest.raises(OSError, match=r"cal\.json"):
        Calibration.load(FIXTURE).save("cal.json")

    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
