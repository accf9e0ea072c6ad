# SPDX-License-Identifier: GPL-3.0-or-later
"""ZeroMQ: interleaved samples from a publisher, and frames or samples out to subscribers."""

from typing import Any

from gnuradio import gr, zeromq

from ..errors import InputError
from .settings import Radio, Tuning

_POLL_MS = 100


def _endpoint(address: str) -> str:
    """A bare port is on loopback."""
    if address.isdigit():
        return f"tcp://127.0.0.1:{address}"
    return address if "://" in address else f"tcp://{address}"


def open_source(address: str, tuning: Tuning) -> Radio:
    try:
        block = zeromq.sub_source(
            gr.sizeof_gr_complex, tuning.channels, _endpoint(address), _POLL_MS, False, -1
        )
    except RuntimeError as error:
        raise InputError(
            f"'{address}' is not an address such as tcp://host:5555: {error}"
        ) from None
    return Radio(block, tuning.samp_rate, tuning.gain_db, interleaved=True)


def open_publisher(address: str, of_samples: bool = False) -> Any:
    try:
        if of_samples:
            return zeromq.pub_sink(gr.sizeof_gr_complex, 1, _endpoint(address), _POLL_MS, False, -1)
        return zeromq.pub_msg_sink(_endpoint(address), _POLL_MS, True)
    except RuntimeError as error:
        raise InputError(f"cannot publish on {_endpoint(address)}: {error}") from None
