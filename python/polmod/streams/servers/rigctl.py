# SPDX-License-Identifier: GPL-3.0-or-later
"""Hamlib's network protocol, by which Gpredict and WSJT-X tune a rig."""

import math
import socket
import weakref
from collections.abc import Callable
from functools import partial

import pmt

from ...blocks.support.base import PythonBlock
from .tcp import TcpServer

LONGEST_LINE, HIGHEST_HZ = 256, 1e12
_DONE, _INVALID, _REJECTED, _UNAVAILABLE = (f"RPRT {code}" for code in (0, -1, -9, -11))
_LONG_NAMES = {
    "\\set_freq": "F",
    "\\get_freq": "f",
    "\\set_mode": "M",
    "\\get_mode": "m",
    "\\set_vfo": "V",
    "\\get_vfo": "v",
    "\\set_ptt": "T",
    "\\get_ptt": "t",
    "\\set_split_vfo": "S",
    "\\get_split_vfo": "s",
    "\\quit": "q",
    "Q": "q",
}
_NO_RANGE, _MODES = "0 0 0 0 0 0 0", "0x2f"  # AM, CW, USB, LSB and FM
_STATE = [
    *("0", "2", "1"),  # the protocol's version, the model and the region
    *(f"0 {HIGHEST_HZ:.0f} {_MODES} -1 -1 0x1 0x0", _NO_RANGE),  # what it receives
    _NO_RANGE,  # and sends
    *(f"{_MODES} 1", "0 0"),  # its steps
    *(f"{_MODES} 3000", "0 0"),  # its filters
    *("0", "0", "0", "0"),  # no RIT, XIT, IF shift or announcements
    *("0", "0"),  # no preamplifier or attenuator
    *["0x0"] * 6,  # no functions, levels or parameters
]
_FIXED_ANSWERS = {
    "\\dump_state": "\n".join(_STATE),
    "\\chk_vfo": "0",
    "\\get_powerstat": "1",
    "\\get_lock_mode": f"0\n{_DONE}",
    "t": "0",
    "v": "VFOA",
    "s": "0\nVFOA",
    "V": _DONE,
    "AOS": _DONE,
    "LOS": _DONE,
}


class Rig:
    """`tune` sets a frequency, and returns whether it could. `dial` gives the present one."""

    def __init__(self, tune: Callable[[float], bool], dial: Callable[[], float]) -> None:
        self._tune, self._dial, self._mode = tune, dial, "USB"

    def answer(self, line: bytes) -> str | None:
        """None ends the connection: at `q`, or at what is no command."""
        if (
            len(line) > LONGEST_LINE
            or not line.isascii()
            or not "".join(line.decode().split()).isprintable()
        ):
            return None
        if not (words := line.decode().split()):
            return ""
        command, arguments = _LONG_NAMES.get(words[0], words[0]), words[1:]
        if command in _FIXED_ANSWERS:
            return _FIXED_ANSWERS[command]
        match command, arguments:
            case "f", _:
                return f"{self._dial():.0f}"
            case "F", [*_, hertz]:
                return self._set_frequency(hertz)
            case "m", _:
                return f"{self._mode}\n3000"
            case "M", [mode, *_]:
                self._mode = mode
                return _DONE
            case (("T" | "S"), ["0", *_]):
                return _DONE
            case (("F" | "M"), _):
                return _INVALID
        is_command = command != "q" and (len(command) == 1 or command.startswith("\\"))
        return _UNAVAILABLE if is_command else None

    def _set_frequency(self, text: str) -> str:
        try:
            hertz = float(text)
        except ValueError:
            return _INVALID
        if not (math.isfinite(hertz) and 0 <= hertz <= HIGHEST_HZ):
            return _INVALID
        return _DONE if self._tune(hertz) else _REJECTED

    def serve(self, connection: socket.socket) -> None:
        with connection.makefile("rb") as lines:
            while (line := lines.readline(LONGEST_LINE + 1)).endswith(b"\n"):
                if (answer := self.answer(line)) is None:
                    connection.sendall(
                        f"{_DONE}\n".encode() if line.strip() in (b"q", b"Q") else b""
                    )
                    return
                if answer:
                    connection.sendall(f"{answer}\n".encode())


def _tune_block(reference: "weakref.ref[rigctl_server]", hertz: float) -> bool:
    if block := reference():
        block.freq = hertz
        block.message_port_pub(pmt.intern("freq"), pmt.cons(pmt.intern("freq"), pmt.to_pmt(hertz)))
    return block is not None


class rigctl_server(PythonBlock):
    """Looks like a rig to Hamlib, and gives each frequency that is set as a pair on `freq`.

    address: a port on loopback, or HOST:PORT. There is no password.
    freq: the frequency that it reports at first.
    """

    def __init__(self, address: str | int = 4532, freq: float = 0.0) -> None:
        super().__init__("rigctl_server", None, None)
        self.freq, reference = freq, weakref.ref(self)
        self.message_port_register_out(pmt.intern("freq"))
        rig = Rig(partial(_tune_block, reference), lambda: getattr(reference(), "freq", 0.0))
        self.server = TcpServer("rigctl", address, rig.serve)
        self.close = weakref.finalize(self, self.server.close)
