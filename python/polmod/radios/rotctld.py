# SPDX-License-Identifier: GPL-3.0-or-later
"""Hamlib's rotctld: its commands, its limits, and the replies that controllers lose."""

import math
import re
import socket
import time
from contextlib import suppress
from dataclasses import dataclass

from ..errors import InputError, RunError

# rotctld answers for itself at once. Some backends wait a minute for their controller.
_OWN_ANSWER_S, _NEXT_LINE_S, _CONTROLLER_ANSWER_S = 5.0, 1.0, 70.0
_LONGEST_LINE, _MOST_LINES = 4096, 1000
# Before each further try. Some controllers need up to 3 s between commands.
_PAUSES_S, _QUICK_PAUSES_S = (0.0, 0.25, 1.0, 3.2, 3.2), (0.0, 0.25)
_SLOW_CONTROLLER_S = 1.0
_CAUSES = {
    1: "an invalid value",
    4: "not implemented",
    5: "no answer from the controller",
    6: "an input or output error",
    8: "a garbled reply from the controller",
    9: "the controller rejected it, or garbled its reply",
    11: "not available",
    21: "beyond its limits",
}
#: Hamlib's errors for a position beyond the limits, before 4.6 and since.
OUT_OF_RANGE = (1, 21)
#: Its errors for a command that the backend lacks.
LACKING = (4, 11)
# The models 600 to 699, which add 360° to a negative azimuth whatever limits they state.
_GS232_BACKEND = 6

Span = tuple[float, float]
_ANYWHERE = (-math.inf, math.inf)


class CommandError(RunError):
    """`code` is Hamlib's error number, or 0 if the connection failed."""

    def __init__(self, text: str, code: int = 0) -> None:
        super().__init__(text)
        self.code = code


@dataclass(frozen=True)
class Limits:
    """The positions that a command may name."""

    azimuths: Span = _ANYWHERE
    elevations: Span = _ANYWHERE
    #: The azimuths that rotctld states, if its own settings leave the true ones in doubt.
    doubtful: Span | None = None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _offset(stated: Span, built_in: Span | None) -> float:
    """The offset of `rotctld -o` or `-O`, which shows only in how it moves both limits."""
    if built_in is None or abs((stated[1] - built_in[1]) - (stated[0] - built_in[0])) > 0.01:
        return 0.0
    return stated[0] - built_in[0]


def _built_in(capabilities: list[str], axis: str) -> Span | None:
    ends = re.findall(rf"(?m)^M(?:in|ax) {axis}:\s*(-?\d+(?:[.,]\d+)?)$", "\n".join(capabilities))
    return (_number(ends[0]), _number(ends[1])) if len(ends) == 2 else None


def _limits_of(state: list[str], capabilities: list[str]) -> Limits:
    """Hamlib 4 names the values of its state. Before that they were bare numbers."""
    try:
        model, low, high, bottom, top = (_number(line.rpartition("=")[2]) for line in state[1:6])
    except ValueError:
        return Limits()
    if not (low <= high and bottom <= top):
        return Limits()
    built_in = _built_in(capabilities, "Azimuth")
    offset = _offset((low, high), built_in)
    doubtful = None if built_in in (None, (low, high)) else (low, high)
    # rotctld adds its offset to a command and then tests it, but states the limits plus the offset.
    low, high = low - offset, high - offset
    if model // 100 == _GS232_BACKEND or "south_zero=1" in state:
        low = max(low, 0)
    if "south_zero=1" in state:
        low, high = low + 180, high + 180
    lift = _offset((bottom, top), _built_in(capabilities, "Elevation"))
    return Limits((low - offset, high - offset), (bottom - 2 * lift, top - 2 * lift), doubtful)


class Rotctld:
    """A connection to HOST:PORT, which leaves `gap_s` between commands."""

    def __init__(self, address: str, gap_s: float = 0.0) -> None:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 65536):
            raise InputError(f"a rotator is HOST:PORT, such as 127.0.0.1:4533, not '{address}'")
        self.label, self._address = f"the rotator at {address}", (host.strip("[]"), int(port))
        self._gap_s, self._answered = gap_s, -math.inf
        self._answer_s = _OWN_ANSWER_S
        self._connect()

    def close(self) -> None:
        self._socket.close()

    def _connect(self) -> None:
        self._held = b""
        try:
            self._socket = socket.create_connection(self._address, _OWN_ANSWER_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RunError(
                f"{self.label} cannot be reached ({cause}); is rotctld running?"
            ) from None

    def _reconnect(self) -> None:
        """So that a late answer cannot be taken for that of the next command."""
        self.close()
        self._connect()

    def _line(self, wait_s: float) -> str:
        self._socket.settimeout(wait_s)
        while b"\n" not in self._held:
            if len(self._held) > _LONGEST_LINE:
                raise RunError(f"{self.label} does not speak rotctld's protocol")
            if not (more := self._socket.recv(_LONGEST_LINE)):
                raise ConnectionResetError
            self._held += more
        line, _, self._held = self._held.partition(b"\n")
        return line.decode(errors="replace").strip()

    def _report(self, command: str) -> list[str]:
        """The lines of one of rotctld's own reports. Old versions do not mark the end."""
        lines: list[str] = []
        with suppress(OSError):
            self._socket.sendall(f"\\{command}\n".encode())
            while len(lines) < _MOST_LINES:
                lines.append(self._line(_NEXT_LINE_S if lines else _OWN_ANSWER_S))
                if lines[-1].startswith(("done", "RPRT")):
                    return lines
        self._reconnect()
        return lines

    def limits(self) -> Limits:
        state = self._report("dump_state")
        if not state:  # this may be some other server, which is not worth a minute's wait
            return Limits()
        self._answer_s = _CONTROLLER_ANSWER_S
        is_hamlib_4 = any(line.startswith("min_az=") for line in state)
        return _limits_of(state, self._report("dump_caps") if is_hamlib_4 else [])

    def _exchange(self, text: str, answers: int) -> list[float]:
        try:
            self._socket.sendall(f"{text}\n".encode())
            lines = [self._line(self._answer_s)]
            if report := re.fullmatch(r"RPRT (-?\d+)", lines[0]):
                if code := abs(int(report[1])):
                    cause = _CAUSES.get(code, f"Hamlib's error {code}")
                    raise CommandError(f"{self.label} refused '{text}': {cause}", code)
                lines = []
            else:
                lines += [self._line(_OWN_ANSWER_S) for _ in range(answers - 1)]
        except TimeoutError:
            raise RunError(f"{self.label} gave no answer for {self._answer_s:g} s") from None
        except OSError:
            raise CommandError(f"{self.label} closed the connection") from None
        finally:
            self._answered = time.monotonic()
        with suppress(ValueError):
            values = [_number(line) for line in lines]
            if len(values) == answers and all(map(math.isfinite, values)):
                return values
        raise CommandError(
            f"{self.label} gave {str(lines)[:60]} for '{text}'; is that rotctld's port?"
        )

    def _wait(self, pause_s: float) -> None:
        if (left_s := self._answered + max(pause_s, self._gap_s) - time.monotonic()) > 0:
            time.sleep(left_s)

    def ask(self, text: str, answers: int = 0) -> list[float]:
        """Tries again after a failure. Every command that we send is safe to repeat."""
        began, failures, pause_s = time.monotonic(), 0, 0.0
        while True:
            self._wait(pause_s)
            try:
                values = self._exchange(text, answers)
            except CommandError as error:
                is_controllers = error.code not in (0, *LACKING) and (
                    answers or error.code not in OUT_OF_RANGE
                )
                pauses = _PAUSES_S if is_controllers else _QUICK_PAUSES_S
                if failures >= len(pauses) or time.monotonic() - began > _CONTROLLER_ANSWER_S:
                    raise
                if not error.code:
                    self._reconnect()
                pause_s, failures = pauses[failures], failures + 1
            else:
                if pause_s >= _SLOW_CONTROLLER_S:
                    self._gap_s = max(self._gap_s, pause_s)
                return values

    def stop(self) -> bool:
        """Stops the rotator, whatever state the connection was in, and says whether it could."""
        self._answer_s = _OWN_ANSWER_S
        for _ in range(2):
            with suppress(RunError):
                self._reconnect()
                self._wait(0)
                self._exchange("S", 0)
                return True
        return False
