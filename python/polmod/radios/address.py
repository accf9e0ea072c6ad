# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a server listens, or a datagram goes."""

import re
import socket
from dataclasses import dataclass

from ..errors import InputError

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str | int) -> "Address":
        """PORT is on loopback. Otherwise it is HOST:PORT, or [IPV6]:PORT."""
        match = re.fullmatch(
            r"(?:([A-Za-z0-9][A-Za-z0-9.-]*):|\[([0-9A-Fa-f:.]+)\]:)?([0-9]{1,5})", str(text)
        )
        if not match or int(match[3]) > 65535:
            raise InputError(f"'{text}' is not an address such as 1234 or 192.168.1.5:1234")
        return cls(match[1] or match[2] or LOOPBACK, int(match[3]))

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.host else socket.AF_INET

    def resolved(self) -> tuple[str, int]:
        try:
            return str(socket.getaddrinfo(self.host, self.port, self.family)[0][4][0]), self.port
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot find the host '{self.host}': {error}") from None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
