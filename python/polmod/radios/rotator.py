# SPDX-License-Identifier: GPL-3.0-or-later
"""A rotator, through Hamlib's rotctld."""

import math
import re
import socket
import time
from collections.abc import Generator
from contextlib import suppress

from ..errors import InputError, RunError

_ANSWER_S, _STATE_S, _STILL_S, _LONGEST_TURN_S = 5.0, 1.0, 0.6, 900.0
_EXACT_DEG, _PROGRESS_DEG = 0.004, 0.05
_LONGEST_LINE = 4096
_REFUSALS = {
    1: "an invalid value",
    4: "not implemented",
    5: "no answer from the controller",
    6: "an input or output error",
}


class Rotator:
    """Turns an antenna about the rotator's azimuth axis. Use it in a `with`, which stops it.

    address: rotctld's HOST:PORT.
    zero: the azimuth at which the antenna's angle is 0.
    reverse: whether the angle falls as the azimuth rises.
    settle: seconds to wait after it arrives.
    tolerance: degrees by which it may stop short.
    patience: seconds for which it may make no progress.
    """

    def __init__(
        self,
        address: str,
        zero: float = 0.0,
        reverse: bool = False,
        settle: float = 0.5,
        tolerance: float = 2.0,
        patience: float = 5.0,
    ) -> None:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 65536):
            raise InputError(f"a rotator is HOST:PORT, such as 127.0.0.1:4533, not '{address}'")
        self._label, self._address = f"the rotator at {address}", (host.strip("[]"), int(port))
        self._zero, self._sign = zero, -1 if reverse else 1
        self.settle, self.tolerance, self._patience = settle, tolerance, patience
        #: The angle that was last asked for.
        self.wanted = 0.0
        self._connect()
        try:
            self._azimuths, elevations = self._read_limits()
            self._elevation = min(max(self._position()[1], elevations[0]), elevations[1])
        except RunError:
            self._socket.close()
            raise

    def __enter__(self) -> "Rotator":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._socket.close()
        if error is None:
            return
        # An answer may be outstanding, or the connection lost, so the stop takes a new one.
        try:
            self._connect()
            with self._socket:
                self._command("S")
            outcome = "it has been stopped"
        except RunError:
            outcome = "it could not be told to stop, and may still be turning"
        if isinstance(error, RunError) and str(error).startswith(self._label):
            raise RunError(f"{error}; {outcome}") from None

    def _connect(self) -> None:
        self._held = b""
        try:
            self._socket = socket.create_connection(self._address, _ANSWER_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RunError(
                f"{self._label} cannot be reached ({cause}); is rotctld running?"
            ) from None

    def _line(self, wait_s: float = _ANSWER_S) -> str:
        self._socket.settimeout(wait_s)
        while b"\n" not in self._held:
            if len(self._held) > _LONGEST_LINE:
                raise RunError(f"{self._label} does not speak rotctld's protocol")
            if not (more := self._socket.recv(_LONGEST_LINE)):
                raise ConnectionResetError
            self._held += more
        line, _, self._held = self._held.partition(b"\n")
        return line.decode(errors="replace").strip()

    def _command(self, text: str, answers: int = 0) -> list[float]:
        try:
            self._socket.sendall(f"{text}\n".encode())
            lines = [self._line()]
            if report := re.fullmatch(r"RPRT (-?\d+)", lines[0]):
                if code := abs(int(report[1])):
                    cause = _REFUSALS.get(code, f"Hamlib's error {code}")
                    raise RunError(f"{self._label} refused '{text}': {cause}")
                lines = []
            else:
                lines += [self._line() for _ in range(answers - 1)]
        except TimeoutError:
            raise RunError(f"{self._label} gave no answer for {_ANSWER_S:g} s") from None
        except OSError:
            raise RunError(f"{self._label} closed the connection") from None
        with suppress(ValueError):
            values = [float(line.replace(",", ".")) for line in lines]
            if len(values) == answers and all(map(math.isfinite, values)):
                return values
        raise RunError(
            f"{self._label} gave {str(lines)[:60]} for '{text}'; is that rotctld's port?"
        )

    def _read_limits(self) -> tuple[list[float], list[float]]:
        """Hamlib 4 names them and ends with "done". Before that they were bare numbers."""
        lines: list[str] = []
        with suppress(OSError):
            self._socket.sendall(b"\\dump_state\n")
            while len(lines) < 32 and not (lines and lines[-1].startswith(("done", "RPRT"))):
                lines.append(self._line(_STATE_S if lines else _ANSWER_S))
        with suppress(ValueError):
            limits = [float(line.rpartition("=")[2].replace(",", ".")) for line in lines[2:6]]
            if len(limits) == 4 and limits[0] < limits[1]:
                return limits[:2], limits[2:]
        return [-math.inf, math.inf], [-math.inf, math.inf]

    def _position(self) -> list[float]:
        return self._command("p", 2)

    def azimuth_of(self, angle: float) -> float:
        """Raises InputError if no whole number of turns brings it within the limits."""
        low, high = self._azimuths
        plain = self._zero + self._sign * angle
        for turns in (0, -1, 1, -2, 2, -3, 3):
            if low <= plain + 360 * turns <= high:
                return plain + 360 * turns
        raise InputError(
            f"the angle {angle:g}° is the azimuth {plain:g}°, beyond the rotator's {low:g}° to "
            f"{high:g}°; choose other angles, or another zero"
        )

    def start(self, angle: float) -> None:
        self._command(f"P {self.azimuth_of(angle):.2f} {self._elevation:.2f}")
        self.wanted = angle

    def angle(self) -> float:
        """As read back, and within half a turn of the wanted one."""
        plain = self._sign * (self._position()[0] - self._zero)
        return round(self.wanted + math.remainder(plain - self.wanted, 360), 3)

    def turning(self, angle: float) -> Generator[None, None, float]:
        """Yields while it turns and settles, and returns the angle that it reads back."""
        self.start(angle)
        began = progressed = time.monotonic()
        anchor, nearest = math.inf, math.inf
        while (short := abs((now := self.angle()) - angle)) > _EXACT_DEG:
            # On the long way round it does not come nearer, but it moves more than it jitters.
            if short < nearest - _PROGRESS_DEG or abs(now - anchor) > 2 * self.tolerance:
                anchor, nearest, progressed = now, short, time.monotonic()
            still_s = time.monotonic() - progressed
            if short <= self.tolerance and still_s > _STILL_S:
                break
            if still_s > self._patience or time.monotonic() - began > _LONGEST_TURN_S:
                raise self.fault(f"stalled at {now:g}° on its way to {angle:g}°")
            yield
        settled = time.monotonic() + self.settle
        while time.monotonic() < settled:
            yield
        return self.angle()

    def turn_to(self, angle: float) -> float:
        """Waits until it has settled, and returns the angle that it reads back."""
        for _ in self.turning(angle):
            time.sleep(0.02)
        return self.angle()

    def fault(self, words: str) -> RunError:
        return RunError(f"{self._label} {words}")
