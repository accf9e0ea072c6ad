# SPDX-License-Identifier: GPL-3.0-or-later
"""A rotator's controller on a pseudo-terminal, for Hamlib's real serial backends to drive."""

import os
import re
import select
import threading
import tty
from contextlib import contextmanager

from .rotators import Motor, rotctld

GS232B, EASYCOMM_1, EASYCOMM_2 = 603, 201, 202


class Controller(Motor):
    """It reads whole degrees, and stops `offset` past each goal.

    Of every `period` replies, one is lost, one is garbled beyond reading, and one is garbled
    into another number.
    """

    def __init__(self, start=0.0, elevation=0.0, offset=0.0, period=50, speed=600):
        super().__init__(speed, start)
        self.offset, self.period = offset, period
        self.elevations, self.replies, self.lost = [elevation], 0, 0

    def _position(self, form):
        self.replies += 1
        azimuth, place = round(self.azimuth()), self.replies % self.period
        reply = form.format(azimuth, round(self.elevations[-1]))
        if place == 5:
            self.lost += 1
            return ""
        if place == 20:
            return "\x7f#" + reply[3:]
        return form.format(azimuth // 10, 77) if place in (2, 35) else reply

    def answer(self, line):
        if found := re.fullmatch(r"W(\d{3}) (\d{3})|AZ(-?[\d.]+) EL(-?[\d.]+)", line):
            azimuth, elevation = (float(text) for text in found.groups() if text)
            self.go(round(azimuth) + self.offset)
            self.elevations.append(elevation)
        elif line in ("S", "SA SE"):
            self.go(self.azimuth())
        elif line == "C2":
            return self._position("AZ={:03d}  EL={:03d}\r\n")
        elif line == "AZ EL":
            return self._position("AZ{:.1f} EL{:.1f}\n")
        elif line in ("AZ", "EL"):  # Hamlib 4.6 asks for one axis at a time
            return self._position("AZ{0:.1f}\n" if line == "AZ" else "EL{1:.1f}\n")
        return ""

    def _serve(self, terminal, done):
        held = ""
        while not done.is_set():
            if select.select([terminal], [], [], 0.05)[0]:
                *lines, held = re.split("[\r\n]", held + os.read(terminal, 256).decode())
                for line in lines:
                    os.write(terminal, self.answer(line.strip()).encode())

    @contextmanager
    def behind_rotctld(self, model, *options):
        """Yields rotctld's address."""
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        done = threading.Event()
        thread = threading.Thread(target=self._serve, args=[ours, done])
        thread.start()
        try:
            with rotctld("-m", model, "-r", os.ttyname(theirs), *options) as address:
                yield address
        finally:
            done.set()
            thread.join()
            os.close(ours)
            os.close(theirs)
