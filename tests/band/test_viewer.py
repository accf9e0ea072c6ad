# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_view.py on the simulated radio, driven through its own widgets."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod

from support.programs import Result, program, refusal
from support.radio import TUNING, put_on_air, radio
from support.signals import SKEWED, gaussian, linear, ratio_through, tilt_of, tone

OFFSCREEN = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
DRIVER = """
import os, sys, time
from PyQt5 import QtCore, QtTest
from gnuradio.polmod.cli.view import main
from gnuradio.polmod.display import viewer

def pause(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield

def until(label, words):
    while words not in label.text():
        yield

def steps(window):
    display = window.display
    while display.surveyed is None:
        yield
    at = display.band.waterfall_plot.vb.mapViewToScene(QtCore.QPointF(2.400026, -3)).toPoint()
    QtTest.QTest.mouseClick(display.band.canvas.viewport(), QtCore.Qt.LeftButton, pos=at)
    yield from until(display.signal.readout, "tilt")
    notes = [display.signal.readout.text()]
    window.grab().save("clicked.png")
    for tilt in (0, 45, -45):
        os.replace(f"at{tilt}.cf32", "air.cf32")
        yield from pause(0.2)
        before = display.status.text()
        window.buttons[f"Capture {tilt}°"].click()
        yield from pause(0.3)
        while display.status.text() == before or "capturing" in display.status.text():
            yield
        window.grab().save(f"at{tilt}.png")
    os.replace("at70.cf32", "air.cf32")
    yield from pause(1.2)
    for name in ("Record", "Log"):
        window.buttons[name].click()
    display.band.hue.setCurrentIndex(1)
    yield from pause(1)
    notes += [display.signal.readout.text(), display.status.text()]
    window.grab().save("calibrated.png")
    open("notes.txt", "w").write("\\f".join(notes))
    window.close()

turn, script = viewer.Viewer.take_a_turn, {}
def driven(window):
    next(script.setdefault(0, steps(window)), None)
    turn(window)
viewer.Viewer.take_a_turn = driven
sys.exit(main())
"""


def test_a_user_clicks_calibrates_records_and_logs(rng):
    for tilt in (0, 45, -45, 70):
        waves = tone(linear(tilt), 0.1, 250_000) + 2 * tone([1, -1j], -0.24, 250_000)
        put_on_air((SKEWED @ waves + gaussian(rng, 2, 250_000) / 3) / 10)
        Path(f"at{tilt}.cf32").write_bytes(Path("air.cf32").read_bytes())
    program("python", "-c", DRIVER, radio(), *TUNING, "--save-cal=cal.json", env=OFFSCREEN)
    before, after, status = Path("notes.txt").read_text().split("\f")
    tilts = [float(re.search(r"tilt (\S+)°", text)[1]) for text in (before, after)]
    assert before.startswith("2.400025 GHz")
    assert tilts[0] == pytest.approx(tilt_of(ratio_through(SKEWED, 70)), abs=0.5)
    assert tilts[1] == pytest.approx(70, abs=0.3)
    assert re.match("calibrated.*logging to.*recording to", status)
    assert polmod.Calibration.load("cal.json").condition < 3

    log = Result(0, next(Path().glob("polmod_*.csv")).read_bytes(), "")
    assert [row["sense"] for row in log.rows[:2]] == ["right", "linear"]
    options = "--mode=measure", "--offset=25k", "--bandwidth=1k", "--window=200ms", "--cal=cal.json"
    replay = program("polmod_rx.py", next(Path().glob("polmod_*.sigmf-meta")), *options)
    assert np.median(replay.column("tilt_deg")) == pytest.approx(70, abs=0.3)


def test_with_no_input_it_plays_a_scene():
    assert "error" not in program("polmod_view.py", "--duration=1", env=OFFSCREEN).errors


def test_without_a_screen_it_says_so():
    blind = {**os.environ, "QT_QPA_PLATFORM": "xcb", "DISPLAY": ""}
    assert "no screen" in refusal("polmod_view.py", env=blind)


def test_a_stalled_window_does_not_hold_the_stream():
    script = """
from gnuradio import gr, polmod
from PyQt5 import QtWidgets
app, graph = QtWidgets.QApplication([]), gr.top_block()
band = polmod.source("demo:band", duration=4)
meter = polmod.spectrometer(2, bins=1024, source=band)
display = polmod.band_display(meter)
for port in range(2):
    graph.connect((band, port), (meter, port))
graph.run()
display.refresh()
print(round(display.surveyed.time_s, 1), len(display.surveyed.survey.signals))
"""
    assert program("python", "-c", script, env=OFFSCREEN).text.split() == ["3.5", "7"]
