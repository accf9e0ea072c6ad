# SPDX-License-Identifier: GPL-3.0-or-later
"""Hamlib's dummy rotator, and a faster one with faults, both on loopback."""

import math
import socket
import socketserver
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from itertools import groupby

from .radio import started
from .streams import wait_until


@contextmanager
def rotctld(*options):
    """The dummy, unless the options name another model."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]

    def answers():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with started(
        "rotctld", "-m", 1, "-T", "127.0.0.1", "-t", port, *options, stderr=subprocess.DEVNULL
    ):
        wait_until(answers)
        yield f"127.0.0.1:{port}"


def position_at(address):
    with socket.create_connection(("127.0.0.1", int(address.split(":")[1]))) as link:
        link.sendall(b"p\n")
        lines = link.makefile()
        return float(lines.readline()), float(lines.readline())


def azimuth_at(address):
    return position_at(address)[0]


class Motor:
    """It turns at a steady speed, and keeps each turn's time, start and target."""

    def __init__(self, speed, start=0.0):
        self.speed, self.turns = speed, [(0, start, start)]

    def azimuth(self, when=None):
        when = when or time.monotonic()
        began, start, target = next(turn for turn in reversed(self.turns) if turn[0] <= when)
        done = min(self.speed * (when - began), abs(target - start))
        return start + math.copysign(done, target - start)

    def go(self, target):
        self.turns.append((time.monotonic(), self.azimuth(), target))

    @property
    def targets(self):
        """Without the start, and without a command that only repeats the last."""
        return [target for target, _ in groupby(target for *_, target in self.turns[1:])]


class Turntable(socketserver.ThreadingTCPServer, Motor):
    """It stops `short` of each target. Beyond `jam` degrees it has the `fault`."""

    daemon_threads = True

    def __init__(self, speed=2000, short=0, limits=(-180, 450), fault=None, jam=40, start=0.0):
        super().__init__(("127.0.0.1", 0), _Session)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        Motor.__init__(self, speed, start)
        self.short, self.limits, self.fault, self.jam = short, limits, fault, jam
        self.commands = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def answer(self, words):
        self.commands.append(words[0])
        if words[0] == "p":
            return f"{self.azimuth():.2f}\n0.00"
        if words[0] == "\\dump_state":  # as Hamlib 3 gave it
            return "0\n1\n{}\n{}\n0\n90\ndone".format(*self.limits)
        target = float(words[1]) - self.short if words[0] == "P" else self.azimuth()
        if words[0] == "P" and self.fault and target > self.jam:
            if self.fault != "stall":
                return {"refuse": "RPRT -1", "hang up": None, "babble": "HTTP/1.1 400"}[self.fault]
            target = self.jam
        self.go(target)
        return "RPRT 0"


class _Session(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            for line in self.rfile:
                if (answer := self.server.answer(line.decode().split())) is None:
                    return
                self.wfile.write(f"{answer}\n".encode())


@contextmanager
def following(azimuth, act):
    """Calls act(azimuth) on a thread whenever that has changed."""
    done, last = threading.Event(), azimuth()
    act(last)

    def follow():
        nonlocal last
        while not done.wait(0.02):
            if (now := azimuth()) != last:
                act(last := now)

    thread = threading.Thread(target=follow)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
