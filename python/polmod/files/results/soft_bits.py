# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames' soft bits as float32, and a table of where each frame begins."""

from typing import BinaryIO

import numpy as np


class SoftBitWriter:
    def __init__(self, bits: BinaryIO, index: BinaryIO | None) -> None:
        self._bits, self._index, self._written = bits, index, 0
        if index:
            index.write(b"first_bit,bits,sequence,crc_ok\n")

    def add(self, soft: np.ndarray, sequence: int, is_good: bool) -> None:
        self._bits.write(soft.astype("<f4").data)
        self._bits.flush()
        if self._index:
            self._index.write(f"{self._written},{len(soft)},{sequence},{is_good:d}\n".encode())
            self._index.flush()
        self._written += len(soft)
