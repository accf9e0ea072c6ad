# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads for a host's keyer, which can never wait for one."""

import queue
import threading
from collections.abc import Iterable, Iterator
from itertools import islice

from ..polmod_python import Payload
from .transfer import FilePiece

_BATCH = 64


class PayloadSupply:
    """Gives the payloads that are ready, or None after the last. A None among them is a pause.

    Live ones are read on a thread of their own.
    """

    def __init__(self, payloads: Iterable[bytes | None], is_live: bool) -> None:
        self._all, self._payloads, self._is_live = payloads, iter(payloads), is_live
        self._arrived: queue.Queue[bytes] = queue.Queue(_BATCH)
        self._has_ended = False
        #: What reading the payloads raised. They end there.
        self.error: Exception | None = None
        if is_live:
            threading.Thread(target=self._read, daemon=True).start()

    def _guarded(self) -> Iterator[bytes]:
        try:
            while (data := next(self._payloads, False)) is not False:
                if isinstance(data, bytes):
                    yield data
        except Exception as error:
            self.error = error
        self._has_ended = True

    def _read(self) -> None:
        for data in self._guarded():
            self._arrived.put(data)

    def __call__(self, is_new_run: bool = False) -> list[Payload] | None:
        if is_new_run and not self._is_live:
            self._payloads, self._has_ended = iter(self._all), False
        had_ended = self._has_ended
        if self._is_live:
            ready = [self._arrived.get() for _ in range(self._arrived.qsize())]
        else:
            ready = list(islice(self._guarded(), _BATCH))
            had_ended = self._has_ended
        if had_ended and not ready:
            return None
        return [Payload(data, isinstance(data, FilePiece)) for data in ready]

    def has_more(self) -> bool:
        """After a run: whether payloads were ready that the keyer never took."""
        return bool(self())
