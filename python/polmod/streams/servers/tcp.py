# SPDX-License-Identifier: GPL-3.0-or-later
"""A server that gives each client a thread."""

import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from ...blocks.support.base import log
from ...errors import InputError
from ...files.output import notices
from ...radios.address import Address

MOST_CLIENTS = 16
_POLL_S = 0.2


def hang_up(connection: socket.socket) -> None:
    """Wakes whichever threads wait on it."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class TcpServer:
    """`serve` talks to one client. The connection ends when it returns, or at a socket's error."""

    def __init__(
        self, kind: str, address: str | int, serve: Callable[[socket.socket], None]
    ) -> None:
        wanted, self._kind, self._serve = Address.parse(address), kind, serve
        try:
            self._listener = socket.create_server(
                wanted.resolved(), family=wanted.family, backlog=64
            )
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise InputError(f"{kind} cannot listen on {wanted}: {cause}") from None
        self._listener.settimeout(_POLL_S)
        #: Where it listens. A port of 0 has become a free one.
        self.address = Address(wanted.host, self._listener.getsockname()[1])
        self._connections: set[socket.socket] = set()
        self._closed, self._refused = threading.Event(), 0
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()
        notices.info("%s listens on %s", kind, self.address)

    @property
    def clients(self) -> int:
        return len(self._connections)

    def close(self) -> None:
        self._closed.set()
        hang_up(self._listener)
        if self._acceptor is not threading.current_thread():
            self._acceptor.join()
        self._listener.close()
        for connection in list(self._connections):
            hang_up(connection)

    def _accept(self) -> None:
        while not self._closed.is_set():
            try:
                connection, _ = self._listener.accept()
            except TimeoutError:
                continue
            except OSError:  # such as a lack of descriptors, which may pass
                self._closed.wait(_POLL_S)
                continue
            if self.clients < MOST_CLIENTS:
                self._connections.add(connection)
                threading.Thread(target=self._talk, args=[connection], daemon=True).start()
                continue
            connection.close()
            self._refused += 1
            if self._refused.bit_count() == 1:
                log.warning("%s refused a client: it serves %d at a time", self._kind, MOST_CLIENTS)

    def _talk(self, connection: socket.socket) -> None:
        try:
            with connection, suppress(OSError):
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._serve(connection)
        finally:
            self._connections.discard(connection)
