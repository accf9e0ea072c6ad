# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_view.py on a screen of its own, worked with real mouse and key events.

The window only answers questions about itself. If POLMOD_PICTURES names a folder, each step's
picture goes there.
"""

import json
import os
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from .radio import started

_ANSWERING = """
import json, os, sys
from PyQt5 import QtCore, QtWidgets
from gnuradio.polmod.cli.view import main
from gnuradio.polmod.display.viewer import application

answers, run = os.fdopen(os.dup(1), "w", 1), application.run_until_closed

def place(widget, x=None, y=None):
    at = widget.rect().center() if x is None else QtCore.QPoint(round(x), round(y))
    at = widget.mapToGlobal(at)
    return at.x(), at.y()

def answering(w, *arguments):
    def answer():
        if question := os.read(0, 1 << 16).decode():
            try:
                value = eval(question, globals() | {"w": w, "app": QtWidgets.QApplication})
            except Exception as error:
                value = {"error": repr(error)}
            print(json.dumps(value, default=lambda other: str(other)), file=answers)

    listener = QtCore.QSocketNotifier(0, QtCore.QSocketNotifier.Read, activated=answer)
    run(w, *arguments)

application.run_until_closed = answering
sys.exit(main())
"""


@contextmanager
def screen(size="1280x720"):
    """Gives the environment of a program that is to appear there."""
    reader, writer = os.pipe()
    command = "Xvfb", "-displayfd", writer, "-screen", 0, f"{size}x24", "-nolisten", "tcp"
    with started(*command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        os.close(writer)
        with os.fdopen(reader) as numbers:
            display = f":{numbers.readline().strip()}"
        own = {"DISPLAY": display, "XDG_CONFIG_HOME": str(Path("config").absolute())}
        try:
            yield os.environ | own | {"QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()
            server.wait()


class Window:
    def __init__(self, process, environment):
        self.process, self._environment = process, environment

    def ask(self, expression):
        """`w` is the window."""
        self.process.stdin.write(expression.encode())
        self.process.stdin.flush()
        assert select.select([self.process.stdout], [], [], 60)[0], "the window does not answer"
        line = self.process.stdout.readline()
        assert line, Path("errors.txt").read_text()
        return json.loads(line)

    def until(self, expression, timeout=40):
        deadline = time.monotonic() + timeout
        while not (value := self.ask(expression)) or isinstance(value, dict):
            if time.monotonic() > deadline:
                self.picture("timed_out")
                raise AssertionError(f"{expression} is {value}; {self.messages}")
            time.sleep(0.05)
        return value

    @property
    def messages(self):
        return self.ask("[notice.text for notice in w._notices.recent]")

    def do(self, *words):
        """Returns once the window has had the events."""
        subprocess.run(["xdotool", *map(str, words)], env=self._environment, check=True, timeout=20)
        time.sleep(0.05)
        # A file dialog that opened within sync() would keep it from returning.
        if words[-1] not in ("ctrl+q", "ctrl+s", "ctrl+o"):
            self.ask("app.sync()")

    def focus(self, widget="w"):
        """As a window manager would."""
        self.do("windowfocus", self.ask(f"int({widget}.winId())"))
        self.until(f"{widget}.isActiveWindow()")

    def click(self, widget, button=1):
        self.until(f"{widget}.isVisible() and {widget}.isEnabled()")
        self.do("mousemove", *self.ask(f"place({widget})"), "click", button)

    def enter(self, widget, text, then=("Return",)):
        self.click(widget)
        self.do("key", "ctrl+a")
        self.do("type", "--delay", 2, "--", text)
        if then:
            self.do("key", *then)

    def at(self, freq_hz, in_waterfall=False):
        area = "waterfall_area" if in_waterfall else "spectrum_area"
        return self.ask(f"place(w.band, w.band.x_of({freq_hz}), w.band.{area}.center().y())")

    def click_at(self, freq_hz, button=1):
        self.do("mousemove", *self.at(freq_hz), "click", button)

    def wheel_at(self, freq_hz, notches):
        for _ in range(abs(notches)):
            self.click_at(freq_hz, 4 if notches > 0 else 5)

    def drag(self, start, end):
        middle = [(a + b) // 2 for a, b in zip(start, end, strict=True)]
        self.do("mousemove", *start, "mousedown", 1, "mousemove", *middle)
        self.do("mousemove", *end, "mouseup", 1)

    def picture(self, name):
        if folder := os.environ.get("POLMOD_PICTURES"):
            time.sleep(0.3)
            self.ask(f"w.screen().grabWindow(0).save({str(Path(folder, name + '.png'))!r})")

    def quit(self):
        self.focus()
        self.do("key", "ctrl+q")
        status, errors = self.process.wait(30), Path("errors.txt").read_text()
        assert status == 0, errors
        assert "Traceback" not in errors
        assert "Error:" not in errors


@contextmanager
def viewer(environment, *arguments):
    command = sys.executable, "-c", _ANSWERING, *arguments
    with (
        Path("errors.txt").open("w") as errors,
        started(*command, env=environment, stdin=subprocess.PIPE, stderr=errors) as process,
    ):
        window = Window(process, environment)
        window.until("w.windowHandle().isExposed()")
        window.focus()
        yield window
