# SPDX-License-Identifier: GPL-3.0-or-later
"""band_display, beside a spectrometer."""

import os

from support.programs import program

OFFSCREEN = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}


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


def test_a_click_follows_a_signal():
    script = """
from gnuradio import gr, polmod
from PyQt5 import QtCore, QtTest, QtWidgets
app, graph = QtWidgets.QApplication([]), gr.top_block()
band = polmod.source("demo:band", duration=1)
meter = polmod.spectrometer("100ms", bins=1024, source=band)
display = polmod.band_display(meter)
for port in range(2):
    graph.connect((band, port), (meter, port))
display.widget.show()
graph.run()
display.refresh()
app.processEvents()
at = display.band.waterfall_plot.vb.mapViewToScene(QtCore.QPointF(21, -3)).toPoint()
QtTest.QTest.mouseClick(display.band.canvas.viewport(), QtCore.Qt.LeftButton, pos=at)
print(display.signal.readout.text())
"""
    assert "tilt +30.0°" in program("python", "-c", script, env=OFFSCREEN).text
