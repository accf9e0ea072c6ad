# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's options, from the dialog to a session, and on to a station's file."""

import json
import os
import sys
import time

import pytest
from gnuradio.polmod.display.viewer.station import _input
from gnuradio.polmod.jobs.session import InputChoice, Playing, Session

from support.programs import program
from support.recorders import RATE, integers, noise

DIALOG = """
import dataclasses, json
from PyQt5 import QtWidgets
from gnuradio.polmod.display.viewer.dialogs.open_dialog import OpenDialog
from gnuradio.polmod.display.viewer.settings import Settings
from gnuradio.polmod.jobs.session import InputChoice

application = QtWidgets.QApplication([])
dialog = OpenDialog(None, Settings(), InputChoice(["x.bin"], variable=["h", "v"], mirrored=2))
submit = dialog.findChild(QtWidgets.QDialogButtonBox).accepted.emit
dialog.fields["channels"].setText("one")
submit()
problem = dialog.problem.text()
dialog.fields["channels"].setText("3, 1")
dialog.fields["channel_count"].setText("4")
dialog.switches["planar"].click()
dialog.switches["real"].click()
submit()
print(json.dumps([problem, dataclasses.asdict(dialog.choice)]))
"""
OPTIONS = {"channels": [3, 1], "channel_count": 4, "planar": True, "real": True, "mirrored": 2}


def test_the_dialog_takes_them():
    pytest.importorskip("PyQt5")
    screenless = os.environ | {"QT_QPA_PLATFORM": "offscreen"}

    problem, choice = json.loads(program(sys.executable, "-c", DIALOG, env=screenless).text)

    assert problem == "“Channels” takes two whole numbers, such as 1,3."
    assert InputChoice(**choice) == InputChoice(["x.bin"], variable=["h", "v"], **OPTIONS)


def test_a_session_opens_with_them_and_a_station_keeps_them(rng):
    integers(noise(rng, 4).real.ravel()).tofile("x.bin")
    session = Session(
        InputChoice(["x.bin"], RATE, format="ri16", **OPTIONS), None, Playing("sound.wav")
    )
    try:
        while not (session.is_open or session.has_ended):
            time.sleep(0.01)
        assert session.fault is None
        table = _input(session, offset_hz=-7000)
    finally:
        session.close()
        session.wait(10)

    assert OPTIONS.items() <= table.items()
    assert table["offset"] == RATE / 4 - 7000
