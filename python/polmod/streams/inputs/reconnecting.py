# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that is opened again whenever it fails.

It lives in a process of its own, since a driver that fails may also hang, abort or keep the device.
"""

import logging
import math
import os
import queue
import select
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, BinaryIO, cast

from ...blocks.support.array_ports import Item
from ...blocks.support.base import log
from ...errors import InputError, RunError
from ...files.output import notices
from ...radios import may_lose_phase
from ...settings import RadioSettings, Retune
from ..pipes import widen_pipe
from . import relay
from .base import DriverOptions, Input, Request

FIRST_WAIT_S, LONGEST_WAIT_S = 0.5, 60.0
# A radio that has run for this long is taken to be well, and the wait starts short again.
_SETTLED_S = 10.0
# A USRP may load its image first. Later the process watches its own radio, unless it hangs.
_OPENING_S, _HUNG_S, _RETUNE_S, _POLL_S = 120.0, 15.0, 10.0, 0.1


class _Exact:
    """Reads a pipe with no buffer of its own, so that select() tells the truth about it."""

    def __init__(self, pipe: Any) -> None:
        self._pipe = pipe

    def read(self, size: int) -> bytes:
        parts = []
        while size and (part := self._pipe.read(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)


def _end(process: "subprocess.Popen[bytes]") -> None:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(3)
    process.kill()
    process.wait()


class _RadioProcess:
    def __init__(self, name: str, **request: Any) -> None:
        command = [sys.executable, "-P", "-m", "gnuradio.polmod.streams.radio_process", sys.argv[0]]
        pipe, paths = subprocess.PIPE, {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        # In a session of its own, a terminal's interrupt reaches only the program.
        self._process = subprocess.Popen(
            command,
            0,
            stdin=pipe,
            stdout=pipe,
            stderr=sys.stderr,
            env=os.environ | paths,
            start_new_session=True,
        )
        self.end, self._name = weakref.finalize(self, _end, self._process), name
        widen_pipe(cast(BinaryIO, self._process.stdout).fileno())
        self.order(name=name, **request)

    def order(self, **fields: Any) -> None:
        with suppress(OSError, ValueError):  # its end shows in what it sends
            relay.send_note(cast(BinaryIO, self._process.stdin), **fields)

    def next_message(self, closed: threading.Event, patience_s: float) -> Any:
        """None once `closed` is set. Raises what went wrong in the process."""
        deadline = time.monotonic() + patience_s
        while not closed.is_set():
            if not select.select([cast(BinaryIO, self._process.stdout)], [], [], _POLL_S)[0]:
                if time.monotonic() > deadline:
                    raise RunError(f"{self._name} hangs")
                continue
            if (message := relay.receive(cast(BinaryIO, _Exact(self._process.stdout)))) is None:
                raise RunError(f"the driver of {self._name} crashed")
            if isinstance(message, dict) and "fault" in message:
                raise (InputError if message["is_users"] else RunError)(message["fault"])
            if not (isinstance(message, dict) and "log" in message):
                return message
            (log if message["level"] > logging.INFO else notices).log(
                message["level"], "%s", message["log"]
            )
        return None


class ReconnectingInput(Input):
    """At first it waits for a radio that is missing, and refuses only wrong settings.

    Unless it `tries_again`, the first fault ends the stream.
    """

    def __init__(
        self, name: str, request: Request, driver: DriverOptions, tries_again: bool = True
    ) -> None:
        super().__init__(name, request)
        self._tries_again = tries_again
        self._fault: RunError | None = None
        self._driver, self._asked, self._wait_s = driver, request.settings, FIRST_WAIT_S
        self._earlier_overflows = self._overflows = 0
        self._answers: queue.Queue[dict[str, Any]] = queue.Queue()
        self._retuning = threading.Lock()
        self.is_bare = name.startswith("zmq:")
        while True:
            try:
                self.settings = self._open() or self.settings
                break
            except RunError as fault:
                self._rest(fault)
                if self._fault:
                    raise
        self.ports = self._fed(self._items, self._end)

    @property
    def overflows(self) -> int:
        return self._earlier_overflows + self._overflows

    @property
    def fault(self) -> RunError | None:
        return self._fault

    def check_ending(self, was_asked: bool) -> None:
        if self._fault:
            raise self._fault

    def retune(self, settings: RadioSettings) -> bool:
        """While the radio is away, the settings wait for it."""
        with self._retuning:
            if self.is_connected:
                self._answers = queue.Queue()
                self._process.order(**asdict(settings))
                with suppress(queue.Empty):
                    if refusal := (answer := self._answers.get(timeout=_RETUNE_S)).get("refused"):
                        raise InputError(refusal)
                    if not answer["retuned"]:
                        return False
            self.settings, self.retunes = settings, self.retunes + 1
            self._asked = replace(self._asked, freq_hz=settings.freq_hz, gain_db=settings.gain_db)
        return True

    def _open(self) -> RadioSettings | None:
        self._process = _RadioProcess(
            self.label,
            settings=asdict(self._asked),
            channels=self._request.channels,
            driver=asdict(self._driver),
        )
        opened = self._process.next_message(
            self._closed, _OPENING_S if self._driver.timeout else math.inf
        )
        return opened and RadioSettings.from_fields(opened["opened"])

    def _rest(self, fault: Exception) -> None:
        self.is_connected = False
        self._answers.put({"retuned": True})
        self._process.end()
        if not self._tries_again:
            self._fault = RunError(str(fault))
            self.close()
            return
        log.warning("%s; trying again in %g s", fault, self._wait_s)
        self._closed.wait(self._wait_s)
        self._wait_s = min(2 * self._wait_s, LONGEST_WAIT_S)

    def _reopen(self) -> None:
        opened = self._open()
        if opened and opened.samp_rate != self.settings.samp_rate:
            raise RunError(f"{self.label} came back at another sample rate")
        self.settings = replace(opened or self.settings, switched=self.settings.switched)
        self._earlier_overflows, self._overflows = self.overflows, 0

    def _announce(self, gap_s: float) -> None:
        self.reconnects += 1
        words = f"{self.label} is back after a gap of {gap_s:.3g} s"
        if may_lose_phase(self.label):
            log.warning(
                "%s; the phase between its channels may have changed, so a calibration holds "
                "only with --reference",
                words,
            )
        else:
            notices.info("%s", words)

    def _items(self) -> Iterator[Item]:
        self._tick, self._heard_at, is_first = 0, time.monotonic(), True
        try:
            while not self.is_closed:
                self._first_tick = self._tick
                try:
                    if not is_first:
                        self._reopen()
                    yield from self._stream(after_gap=not is_first)
                except (RunError, InputError) as fault:
                    if self._tick - self._first_tick > _SETTLED_S * self.samp_rate:
                        self._wait_s = FIRST_WAIT_S
                    is_first = False
                    self._rest(fault)
        finally:
            self._process.end()

    def _stream(self, after_gap: bool) -> Iterator[Item]:
        """One process's. Its times count from its own first sample."""
        patience_s = self._driver.timeout + _HUNG_S if self._driver.timeout else math.inf
        self.is_connected = True
        while (message := self._process.next_message(self._closed, patience_s)) is not None:
            if isinstance(message, dict):
                yield from self._obey(message)
                continue
            channels, now = message.reshape(self._request.channels, -1), time.monotonic()
            if after_gap:
                lost = max(round((now - self._heard_at) * self.samp_rate) - channels.shape[1], 1)
                self._first_tick = self._tick = self._tick + lost
                after_gap = False
                self._announce(lost / self.samp_rate)
                yield self.settings.tuning
                yield self._tick / self.samp_rate
            self._tick, self._heard_at = self._tick + channels.shape[1], now
            yield channels

    def _obey(self, note: dict[str, Any]) -> Iterator[Item]:
        if "time_s" in note:
            self._tick = self._first_tick + round(note["time_s"] * self.samp_rate)
            yield self._tick / self.samp_rate
        elif "tuning" in note:
            gains = note["tuning"]["gain_db"]
            yield Retune(note["tuning"]["centre_hz"], gains and tuple(gains))
        elif "overflows" in note:
            self._overflows = note["overflows"]
        else:
            self._answers.put(note)
