# SPDX-License-Identifier: GPL-3.0-or-later
"""A user at a pseudo-terminal, who turns the simulated radio's antenna when asked."""

import os
import pty
import select
from contextlib import contextmanager

import pytest

from .radio import put_on_air, started
from .signals import gaussian, linear, received, tone
from .streams import wait_until

#: The air repeats after this many samples, in which its tones make whole turns.
AIR = 20_000


def air_of(rng, matrix, tilt, level=0.3, reference=None):
    """A tone of that tilt, 2.5 kHz above the carrier at 250 kS/s, and perhaps a reference."""
    air = level * received(rng, matrix @ linear(tilt), AIR, 25, 0.01)
    if reference:
        air = air + tone([0.1, 0.08j], reference / 250e3, AIR)
    return air + 0.003 * gaussian(rng, 2, AIR)


class User:
    def __init__(self, terminal, rng, matrix, reference):
        self.terminal, self.rng, self.matrix, self.reference = terminal, rng, matrix, reference
        self.screen, self.seen = b"", 0

    def reads(self, text):
        def shown():
            if select.select([self.terminal], [], [], 0.05)[0]:
                self.screen += os.read(self.terminal, 4096)
            return text.encode() in self.screen[self.seen :]

        try:
            wait_until(shown)
        except AssertionError:
            pytest.fail(f"no {text!r} in {self.screen.decode()!r}")
        self.seen = self.screen.index(text.encode(), self.seen) + len(text)

    def types(self, text=""):
        os.write(self.terminal, f"{text}\n".encode())

    def holds(self, tilt, level=0.3):
        put_on_air(air_of(self.rng, self.matrix, tilt, level, self.reference))

    def turns_to(self, tilt, level=0.3):
        self.reads(f"to {tilt}°")
        self.holds(tilt, level)
        self.types()


@contextmanager
def at_terminal(rng, matrix, *command, reference=None):
    ours, theirs = pty.openpty()
    user = User(ours, rng, matrix, reference)
    user.holds(10)
    with started(*command, stdin=theirs, stderr=theirs) as process:
        yield user, process
    os.close(ours)
    os.close(theirs)
