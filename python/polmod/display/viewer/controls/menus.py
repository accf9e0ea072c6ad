# SPDX-License-Identifier: GPL-3.0-or-later
"""The window's menus, which also give the main actions their keys."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PyQt5 import QtGui

from ....jobs.session import InputChoice
from ....streams.inputs import demo_band
from ..settings import THEMES
from .listening_panel import MODE_KEYS, WEIGHTS

#: The window, which imports this module.
Viewer = Any

_ZOOM, _PAN, _WIND_S = 2.0, 0.25, 5.0


def _add(menu: Any, label: str, keys: str, action: Callable[[], object]) -> Any:
    """Several keys are parted by spaces."""
    made = menu.addAction(label)
    made.setShortcuts([QtGui.QKeySequence(key) for key in keys.split()])
    made.triggered.connect(lambda: action())
    return made


def fill_open_menu(window: Viewer, menu: Any) -> None:
    _add(menu, "A &radio…", "Ctrl+R", window.ask_for_radio)
    _add(menu, "A re&cording…", "Ctrl+O", window.ask_for_recording)
    _add(menu, "The &simulated band", "", lambda: window.inputs.open(InputChoice([demo_band.NAME])))
    menu.addSection("Recent")
    fixed = len(menu.actions())

    def list_recent() -> None:
        for action in menu.actions()[fixed:]:
            menu.removeAction(action)
            action.deleteLater()
        window.inputs.note_state()
        for entry in window.settings.recent:
            label = " and ".join(entry.choice.names).replace("&", "&&")
            _add(menu, label, "", partial(window.inputs.open, entry.choice))

    menu.aboutToShow.connect(list_recent)


def _file_menu(window: Viewer, menu: Any) -> None:
    menu.addMenu(window.open_menu)
    _add(menu, "Open &again", "F5", window.inputs.reopen)
    _add(menu, "&Save as a station…", "Ctrl+S", window.ask_to_save_station)
    menu.addSeparator()
    _add(menu, "&Record", "R", window.top.record.click)
    _add(menu, "&Log the signals", "Shift+R", window.top.log.click)
    _add(menu, "Serve rtl_&tcp", "T", window.top.server.click)
    _add(menu, "rtl_tcp's &port…", "", window.ask_for_port)
    menu.addSeparator()
    _add(menu, "Pause or play", "Space", window.top.player.pause.click)
    _add(menu, "Back 5 s", "[", partial(window.top.player.wind, -_WIND_S))
    _add(menu, "On 5 s", "]", partial(window.top.player.wind, _WIND_S))
    menu.addSeparator()
    _add(menu, "&Quit", "Ctrl+Q", window.close)


def _listen_menu(window: Viewer, menu: Any) -> None:
    panel = window.listening
    _add(
        menu, "&Type a frequency", "Ctrl+F", lambda: (panel.dial.setFocus(), panel.dial.selectAll())
    )
    _add(menu, "Tune down", "Left", partial(window.step_dial, -1))
    _add(menu, "Tune up", "Right", partial(window.step_dial, 1))
    _add(menu, "The signal below", ",", partial(window.step_signal, -1))
    _add(menu, "The signal above", ".", partial(window.step_signal, 1))
    _add(menu, "Follow a &drift", "D", panel.follow.click)
    _add(menu, "&Mute", "M", panel.mute.click)
    _add(menu, "&Stop listening", "X", window.listener.stop)
    menu.addSeparator()
    for mode, key in MODE_KEYS.items():
        _add(menu, mode.upper(), key, panel.modes[mode].click)
    menu.addSeparator()
    for name, (label, key, _) in WEIGHTS.items():
        _add(menu, label, key, panel.weights[name].click)
    menu.addSeparator()
    _add(menu, "Blan&ker", "K", window.top.blanker.click)
    _add(menu, "&Calibrate…", "Ctrl+K", window.calibrate)


def _view_menu(window: Viewer, menu: Any) -> None:
    _add(menu, "Zoom &in", "+ =", partial(window.band.zoom, _ZOOM))
    _add(menu, "Zoom &out", "-", partial(window.band.zoom, 1 / _ZOOM))
    _add(menu, "The &whole band", "0", window.show_whole_band)
    _add(menu, "Pan down", "Shift+Left", partial(window.band.pan, -_PAN))
    _add(menu, "Pan up", "Shift+Right", partial(window.band.pan, _PAN))
    menu.addSeparator()
    for theme in THEMES:
        _add(menu, f"{theme.capitalize()} theme", "", partial(window.set_theme, theme))
    menu.addSeparator()
    _add(menu, "&Messages…", "Ctrl+M", window.status.show_all)


def add_menus(window: Viewer) -> None:
    _file_menu(window, window.menuBar().addMenu("&File"))
    _listen_menu(window, window.menuBar().addMenu("&Listen"))
    _view_menu(window, window.menuBar().addMenu("&View"))
