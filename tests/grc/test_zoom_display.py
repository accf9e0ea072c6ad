# SPDX-License-Identifier: GPL-3.0-or-later
"""The viewer's blocks, wired in GRC."""

import os

from support.companion import add, new_graph, platform
from support.programs import program

STEPS = """
import time
from PyQt5 import QtWidgets
from trial import trial
app, top = QtWidgets.QApplication([]), trial()
top.start()
while not (top.display.band.signals and top.ear.reading()):
    app.processEvents()
    time.sleep(0.01)
print(round(top.ear.reading()["tilt_deg"]), *top.display.band.view, len(top.display.band.signals))
top.air.close()
top.wait()
"""


def test_a_zoom_display_shows_its_spectrometer_and_its_receiver():
    graph = new_graph(250e3)
    graph.options_block.params["generate_options"].set_value("qt_gui")
    air = add(graph, "polmod_source", "air", input="demo:band")
    zoom = add(graph, "polmod_zoom_spectrometer", "zoom", source="air", middle=20e3, span=8e3)
    ear = add(graph, "polmod_diversity_receiver", "ear", source="air", dial=19e3)
    add(graph, "polmod_zoom_display", "display", listener="ear")
    for block in (zoom, ear):
        for port in (0, 1):
            graph.connect(air.sources[port], block.sinks[port])
    graph.connect(ear.sources[0], add(graph, "blocks_null_sink", "end", type="float").sinks[0])
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    platform().Generator(graph, ".").write()

    said = program("python", "-c", STEPS, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}).text

    assert said.split() == ["30", "16000.0", "24000.0", "1"]
