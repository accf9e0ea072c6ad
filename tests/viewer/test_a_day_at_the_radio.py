# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that a user does at a radio, in one sitting, with a real mouse and keyboard."""

import json
import re
import time
from pathlib import Path

import numpy as np
import pytest

from support.desk import screen, viewer
from support.listening import (
    BEACON,
    CARRIERS,
    INTERFERER,
    WANTED,
    band,
    better_antenna_db,
    heard_db,
    theory_db,
)
from support.programs import program
from support.radio import put_on_air, radio
from support.streams import wait_until

CENTRE = 144_100_000
SECOND, HEADER = 2 * 48_000, 44
LAMP = "w.top.calibration.text()"


def next_sound(skipped_s):
    """Two seconds, which is once round the simulated radio's file."""
    path = Path("heard.wav")
    first = (path.stat().st_size - HEADER) // 2 * 2 + round(skipped_s * SECOND)
    wait_until(lambda: path.stat().st_size > HEADER + first + 2 * SECOND, 60)
    return np.fromfile(path, "<i2", SECOND, offset=HEADER + first).astype(float)


def read_tilt(window):
    """Once the reading is of samples from now on."""
    next_sound(0)
    return float(re.search(r"tilt (\S+)°", window.until("w.listening.reading.text()"))[1])


def open_radio(window, name):
    window.do("key", "ctrl+r")
    dialog = "app.activeModalWidget()"
    window.until(f"{dialog} is not None")
    window.focus(dialog)
    window.enter(f"{dialog}.name", name)
    assert "needs “Frequency”" in window.until(f"{dialog}.problem.text()")
    window.enter(f"{dialog}.fields['freq']", "144.3M", then=())
    window.enter(f"{dialog}.fields['samp_rate']", "250k", then=())
    window.picture("1_open")
    window.do("key", "Return")
    window.until("w.inputs.live.source.can_tune")
    window.focus()


def tune(window):
    window.enter("w.top.radio.centre", "144.1M")
    window.until(f"any(abs(s.freq_hz - {CENTRE + BEACON}) < 20 for s in w.band.signals)")
    window.enter("w.top.radio.gains[0]", "99")
    window.until("'cannot take that gain' in w.status.message.text()")
    window.enter("w.top.radio.gains[0]", "40")
    window.until("w.inputs.live.settings.gain_db == (40, 40)")
    window.picture("2_tune")


def zoom(window):
    window.wheel_at(CENTRE + 21_250, 10)
    window.drag(window.at(CENTRE + 21_250, True), window.ask("place(w.band)"))
    low, high = window.ask("w.band.view")
    assert 3500 < high - low < 5000
    window.until("len(w.band.signals) == 6 and w.band.signals[0].width_hz < 20")
    found = window.ask("[s.freq_hz for s in w.band.signals]")
    np.testing.assert_allclose(np.subtract(found, CENTRE), list(CARRIERS), atol=1)
    window.picture("3_zoom")


def listen(window):
    window.click_at(CENTRE + WANTED + 12)
    assert window.ask("w.listener.tuning.dial_hz") == pytest.approx(CENTRE + WANTED - 1000, abs=1)
    # The median of 2,400 independent bins has a deviation of 0.13 dB.
    assert heard_db(next_sound(1), 1000) == pytest.approx(theory_db(WANTED), abs=1)
    shown = float(window.ask("w.listening.figures.text()").split()[0])
    assert shown == pytest.approx(theory_db(WANTED) - better_antenna_db(WANTED), abs=1)
    window.picture("4_listen")
    window.do("key", "2")
    assert heard_db(next_sound(0.5), 1000) == pytest.approx(theory_db(WANTED, [0, 1]), abs=1)


def null(window):
    window.click_at(CENTRE + INTERFERER, button=3)
    window.until("'deep' in w.listening.figures.text()")
    assert better_antenna_db(INTERFERER) - heard_db(next_sound(1), 2000) > 30
    assert int(re.search(r"(\d+) dB deep", window.ask("w.listening.figures.text()"))[1]) >= 30
    window.picture("5_null")
    window.do("key", "b")


def capture(window):
    window.click("w.dialog.next")
    window.until("w.dialog.next.isEnabled()")


def calibrate(window, rng):
    window.do("key", "0")
    window.until(f"any(abs(s.freq_hz - {CENTRE + BEACON}) < 20 for s in w.band.signals)")
    window.click_at(CENTRE + BEACON)
    window.click("w.top.calibration")
    window.focus("w.dialog")
    window.do("key", "alt+t")
    window.until("w.dialog.ways['turn'].isChecked()")
    window.picture("6_ways")
    window.click("w.dialog.next")
    for step, tilt in enumerate((0, 45, -45), 1):
        assert f"Step {step} of 3" in window.ask("w.dialog.step.text()")
        if step == 2:  # it has not been turned yet
            capture(window)
            assert "not turned" in window.ask("w.dialog.news.text()")
            window.picture("7_refused")
        put_on_air(band(rng, tilt))
        next_sound(-1.5)
        capture(window)
    window.until(f"{LAMP} == 'Calibrated'")
    window.click("w.dialog.next")
    window.focus()
    put_on_air(band(rng, 30))
    assert read_tilt(window) == pytest.approx(30, abs=0.5)
    window.picture("8_calibrated")


def record(window):
    window.do("key", "r", "shift+r")
    next_sound(0)
    window.picture("9_record")
    window.do("key", "r", "shift+r")
    (recording,), (log,) = Path().glob("polmod_*.sigmf-meta"), Path().glob("polmod_*.csv")
    calibration = window.ask("w.inputs.entry.calibration")
    options = "--mode=measure", f"--offset={BEACON}", "--bandwidth=200", "--window=500ms"
    replay = program("polmod_rx.py", recording, *options, "--cal", calibration)
    assert np.median(replay.column("tilt_deg")) == pytest.approx(30, abs=0.5)
    assert (
        f",{CENTRE + BEACON - 1}." in log.read_text() or f",{CENTRE + BEACON}." in log.read_text()
    )


def lose_and_retry(window):
    Path("gone").touch()
    window.until("w.banner.isVisible() and 'tried again' in w.banner.text.text()")
    window.picture("10_lost")
    Path("gone").unlink()
    window.click("w.banner.retry")
    window.until(f"w.banner.isHidden() and {LAMP} == 'Calibration lost'")
    window.until("'calibration lost' in w.listening.reading.text()")
    window.picture("11_back")


def renew(window):
    window.do("key", "ctrl+k")
    window.focus("w.dialog")
    assert window.ask("w.dialog.ways['renew'].isChecked()")
    window.enter("w.dialog.fields['known']", "30", then=())
    window.click("w.dialog.next")
    capture(window)
    window.until(f"{LAMP} == 'Calibrated'")


@pytest.mark.timeout(400)
def test_from_opening_the_radio_to_opening_it_again(rng):
    put_on_air(band(rng))
    name = radio(carrier=CENTRE, seed=rng.integers(1 << 30), unplug="gone")
    with screen() as desk:
        with viewer(desk, "-o", "heard.wav", "--timeout=2") as window:
            open_radio(window, name)
            for step in (tune, zoom, listen, null):
                step(window)
            calibrate(window, rng)
            record(window)
            lose_and_retry(window)
            window.wheel_at(CENTRE + BEACON, 4)
            view = window.ask("w.band.view")
            window.quit()

        with viewer(desk, "-o", "heard.wav") as window:
            window.until("'tilt' in w.listening.reading.text()")
            assert window.ask("w.inputs.live.settings.gain_db") == [40, 40]
            assert window.ask("w.band.view") == pytest.approx(view, abs=1)
            assert window.ask(LAMP) == "Calibration lost"
            assert any("new phase" in message for message in window.messages)
            assert not any("--" in message for message in window.messages)
            window.picture("12_reopened")
            renew(window)
            put_on_air(band(rng, -10))
            time.sleep(0.5)
            assert read_tilt(window) == pytest.approx(-10, abs=0.5)
            window.quit()
    assert json.loads(Path("config/gr-polmod/viewer.json").read_text())["version"] == 1
