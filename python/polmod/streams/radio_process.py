# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds one radio for another process, which outlives whatever its driver does.

Its settings, and then each retune, come as notes on stdin. Samples and notes go to stdout.
"""

import logging
import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any, BinaryIO

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.support.base import PythonBlock, log
from ..blocks.support.messages import TIME, TUNING, retune_in
from ..blocks.support.windows import runs_between_tags
from ..blocks.support.wiring import connect_all
from ..errors import InputError, RunError
from ..files.output import notices
from ..polmod_python import set_logs_faults
from ..settings import RadioSettings
from . import flowgraph
from .driver_output import driver_output
from .inputs import relay
from .inputs.base import DriverOptions, Input, Request
from .inputs.radio import RadioInput
from .inputs.timf2 import PREFIX, Timf2Input
from .outputs.destinations import data_descriptor

_PIECE_S, _LARGEST_PIECE = 0.02, 40_000


class _Parent(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._pipe, self._sending = os.fdopen(data_descriptor(), "wb"), threading.Lock()

    def note(self, **fields: Any) -> None:
        with self._sending:
            relay.send_note(self._pipe, **fields)

    def samples(self, channels: list[np.ndarray]) -> None:
        with self._sending:
            relay.send_samples(self._pipe, channels)

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "is_block_fault"):
            self.note(log=record.getMessage(), level=record.levelno)


class _relay_sink(PythonBlock):
    def __init__(self, channels: int, parent: _Parent, samp_rate: float) -> None:
        super().__init__("relay_sink", [np.complex64] * channels, None)
        self._parent, self._rate, self._sent_at = parent, samp_rate, 0.0
        self._piece = min(_PIECE_S * samp_rate, _LARGEST_PIECE)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        for run in runs_between_tags(self, 0, count, self._obey):
            self._parent.samples([items[run] for items in input_items])
        self.consume_each(count)
        # Each piece costs a call of every Python block in the parent, however small it is.
        if count < 2 * self._piece:
            time.sleep(max(self._sent_at + self._piece / self._rate - time.monotonic(), 0))
        self._sent_at = time.monotonic()
        return 0

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, TIME):
            self._parent.note(time_s=pmt.to_double(tag.value))
        elif pmt.eqv(tag.key, TUNING):
            self._parent.note(tuning=asdict(retune_in(tag.value)))


def _follow_orders(orders: BinaryIO, radio: Input, parent: _Parent) -> None:
    while isinstance(order := relay.receive(orders), dict):
        try:
            parent.note(retuned=radio.retune(RadioSettings.from_fields(order)))
        except (ValueError, RuntimeError) as error:
            parent.note(refused=str(error))
    radio.close()
    threading.Event().wait(2)  # for the driver to stop its stream
    os._exit(0)


def _hold(orders: BinaryIO, parent: _Parent) -> None:
    if not isinstance(first := relay.receive(orders), dict):
        return
    name, driver, graph = first["name"], DriverOptions(**first["driver"]), gr.top_block()
    request = Request(
        RadioSettings.from_fields(first["settings"]), first["channels"], 0, None, False
    )
    is_timf2 = name.startswith(PREFIX)
    radio = (
        Timf2Input(name, request, driver.timeout)
        if is_timf2
        else RadioInput(graph, name, request, driver)
    )
    connect_all(graph, radio.ports, _relay_sink(request.channels, parent, radio.samp_rate))
    parent.note(opened=asdict(radio.settings))
    threading.Thread(target=_follow_orders, args=[orders, radio, parent], daemon=True).start()
    overflows = 0

    def watch() -> bool:
        nonlocal overflows
        if radio.overflows != overflows:
            parent.note(overflows=(overflows := radio.overflows))
        radio.check()
        return radio.is_closed

    with radio.running():
        flowgraph.run(graph, watch, radio.close, origin=radio.ports[0][0], patience_s=1)
    raise RunError(f"{name} ended its stream")


def main() -> None:
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    sys.argv[0], parent = sys.argv[1], _Parent()
    set_logs_faults(False)
    log.addHandler(parent)
    notices.setLevel(logging.INFO)
    driver_output.take_over()
    try:
        _hold(open(0, "rb", closefd=False), parent)  # noqa: SIM115
    except BrokenPipeError:
        pass
    except Exception as error:
        with suppress(OSError):
            parent.note(fault=str(error), is_users=isinstance(error, InputError))
    os._exit(0)  # a driver may hang as it is destroyed


if __name__ == "__main__":
    main()
