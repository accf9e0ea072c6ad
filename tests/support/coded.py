# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter of the second format, from docs/formats.md and another library's matrices."""

import binascii
import math
import re
import zlib
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from .link import PREAMBLE, bits_of, scrambled
from .programs import ROOT

CODES = ["1/2", "2/3", "3/4", "5/6"]
SECOND_HALF = "1320231020312031230123012031230132010231012320313102302102312130"


def folder_of(package):
    if not (found := find_spec(package)):
        pytest.skip(f"{package} is not installed")
    return Path(found.submodule_search_locations[0])


@cache
def checks(length, code):
    path = folder_of("ldpc") / f"code_specs/ieee802.11/N{length}_R{code.replace('/', '')}.qc"
    shifts, size = np.array(path.read_text().split()[3:], int).reshape(-1, 24), length // 24
    unit = np.eye(size, dtype=np.uint8)
    return np.block([[np.roll(unit, s, axis=1) * (s >= 0) for s in row] for row in shifts])


@cache
def parity_rows(length, code):
    """Gauss-Jordan, until each check holds one parity bit."""
    rows = checks(length, code).copy()
    data_bits = length - len(rows)
    for k in range(len(rows)):
        pivot = k + rows[k:, data_bits + k].argmax()
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[(rows[:, data_bits + k] == 1) & (np.arange(len(rows)) != k)] ^= rows[k]
    return rows[:, :data_bits]


@cache
def alphabet(levels, sphere):
    """Tilt plus j times ellipticity, by label."""
    if sphere:
        page = (ROOT / "docs/formats.md").read_text()
        table = page.split(f"    {levels} states, ")[1].split("\n\n")[0]
        pairs = re.findall(r"(-?[\d.]+),(-?[\d.]+)", table)
        return np.array([complex(float(t), float(e)) for t, e in pairs])
    level_of = np.argsort([k ^ k >> 1 for k in range(levels)])
    return (level_of * 180 / levels + 90) % 180 - 90 + 0j


def coded_bits(bits, code):
    def plan(length):
        k = int(length * Fraction(code))
        return k, math.ceil(len(bits) / k), math.ceil(len(bits) / k) * (length - k)

    length = next(n for n in (1944, 1296, 648) if plan(n)[2] <= Fraction(11, 10) * plan(648)[2])
    k, words, _ = plan(length)
    parts = np.array_split(np.array(bits, np.uint8), words)
    rows = parity_rows(length, code)
    return np.concatenate([np.r_[own, rows @ np.pad(own, (0, k - len(own))) % 2] for own in parts])


@cache
def sequence_of(count):
    return np.array(scrambled([0] * count))


def opening(fields, sphere):
    header = fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")
    bits = np.array(bits_of(header)) ^ bits_of(bytes.fromhex("03f6083430b8a393"))
    taps = [list(map(int, text)) for text in ("1011011", "1111001", "1110101")]
    sent = np.concatenate([np.convolve(bits, row) % 2 for row in taps])
    return [
        *((0, 45, -45, -90)[int(digit)] for digit in PREAMBLE + SECOND_HALF),
        *(
            ((0, -90), (45, -45))[(PREAMBLE + SECOND_HALF)[k % 128] in "12"][bit]
            for k, bit in enumerate(sent)
        ),
        *((45, -45)[int(bit)] * (1j if sphere else 1) for bit in "01100010111010"),
    ]


def frame(
    data, levels=8, code="3/4", sphere=False, sequence=0, shaping=0, pulse=False, is_file=False
):
    width = levels.bit_length() - 1
    mode = pulse << 7 | is_file << 6 | CODES.index(code) << 4 | sphere << 3 | width
    fields = bytes([2 << 4 | round(shaping * 20), mode])
    fields += len(data).to_bytes(2, "big") + sequence.to_bytes(2, "big")

    bits = coded_bits(bits_of(data + zlib.crc32(fields + data).to_bytes(4, "big")), code)
    bits = np.pad(bits, (0, -len(bits) % (15 * width)))
    count = len(bits)
    first = math.ceil(Fraction(382, 1000) * count)
    step = next(s for s in range(first, 2 * count) if math.gcd(s, count) == 1)
    bits = bits[np.arange(count) * step % count] ^ sequence_of(count)
    labels = (bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])).reshape(-1, 15)
    labels = np.column_stack([np.arange(len(labels)) % levels, labels]).ravel()
    return np.r_[opening(fields, sphere), alphabet(levels, sphere)[labels], 0]


def frames(payloads, *mode, **options):
    return np.concatenate(
        [frame(data, *mode, sequence=k, **options) for k, data in enumerate(payloads)]
    )


def fields_of(states):
    t, e = np.radians(states.real), np.radians(states.imag)
    p = np.cos(t) * np.cos(e) - 1j * np.sin(t) * np.sin(e)
    return np.nan_to_num([p, np.sin(t) * np.cos(e) + 1j * np.cos(t) * np.sin(e)])


def wave_of(states, period=16, lead=0.0):
    edges = (np.arange(round(len(states) * period + lead) + 1) - lead) / period
    running = np.cumsum(np.pad(fields_of(states), ((0, 0), (1, 0))), axis=1)
    return np.diff([np.interp(edges, np.arange(len(states) + 1), row) for row in running]) * period


def pulses_of(states, roll_off, period=16):
    """By GNU Radio's own taps, for a whole number of samples a symbol."""
    from gnuradio.filter import firdes
    from scipy.signal import upfirdn

    taps = firdes.root_raised_cosine(period, period, 1, roll_off, 32 * period + 1)
    return upfirdn(taps, fields_of(states), period)
