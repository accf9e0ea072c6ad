# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/formats.md alone, and ways to run the receiver."""

import binascii
import zlib

import numpy as np
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.support.array_ports import array_source

from .signals import gaussian, linear
from .streams import C, Output, finish

PREAMBLE = "1232123012032030203210231312301030213231023010312013020102131321"
OVERHEAD = 64 + 128 + 1


def bits_of(data):
    return [int(bit) for byte in data for bit in f"{byte:08b}"]


def scrambled(bits):
    register, result = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0], []
    for bit in bits:
        register = [register[13] ^ register[14], *register[:14]]
        result.append(bit ^ register[0])
    return result


def frame(data, levels=8, sequence=0, transition=0.0, version=1):
    """The tilts of one frame."""
    fields = bytes([version << 4 | round(transition * 20), levels])
    fields += len(data).to_bytes(2, "big") + sequence.to_bytes(2, "big")
    header = fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")
    tilts = [(0, 45, -45, -90)[int(digit)] for digit in PREAMBLE]
    for bit, mask in zip(bits_of(header), bits_of(bytes.fromhex("03f6083430b8a393")), strict=True):
        tilts += [-90, 0] if bit ^ mask else [0, -90]

    width = (levels**8).bit_length() - 1
    bits = bits_of(data + zlib.crc32(fields + data).to_bytes(4, "big"))
    bits = scrambled(bits + [0] * (-len(bits) % width))
    is_gray = levels & (levels - 1) == 0
    level_of = {(k ^ k >> 1 if is_gray else k): k for k in range(levels)}
    for first in range(0, len(bits), width):
        word = int("".join(map(str, bits[first : first + width])), 2)
        digits = [word // levels**place % levels for place in range(7, -1, -1)]
        tilts += [(level_of[digit] * 180 / levels + 90) % 180 - 90 for digit in digits]
    return np.array([*tilts, 0], dtype=float)


def payloads_of(rng, count, size=96):
    return [rng.bytes(size) for _ in range(count)]


def frames(payloads, levels=8, gap=0):
    silence = np.full(gap, np.nan)
    return np.concatenate(
        [np.r_[frame(data, levels, k), silence] for k, data in enumerate(payloads)]
    )


def wave_of(tilts, period=16, lead=0.0):
    """(p, q) as a sampler sees them that averages over each sample, from `lead` samples early."""
    edges = (np.arange(round(len(tilts) * period + lead) + 1) - lead) / period
    running = np.cumsum(np.pad(np.nan_to_num(linear(tilts).real), ((0, 0), (1, 0))), axis=1)
    return np.diff([np.interp(edges, np.arange(len(tilts) + 1), row) for row in running]) * period


def rotation(rng):
    """A random channel that leaves the noise as it is."""
    return np.linalg.qr(gaussian(rng, 2, 2))[0]


def on_air(rng, wave, es_n0_db=35, period=16, matrix=None, cycles=0.0371):
    matrix = rotation(rng) if matrix is None else matrix
    signal = matrix @ wave * np.exp(2j * np.pi * cycles * np.arange(wave.shape[1]))
    return signal + gaussian(rng, *signal.shape) * np.sqrt(period * 10 ** (-es_n0_db / 10))


def delayed(signal, samples):
    padded = np.pad(signal, (0, 256))
    turn = np.exp(-2j * np.pi * np.fft.fftfreq(len(padded)) * samples)
    return np.fft.ifft(np.fft.fft(padded) * turn)[: len(signal)]


class Reception:
    """Runs polmod.receiver on two channels. Rates and offsets count the sample rate as 1."""

    def __init__(self, channels, period=16, most_items=100_000_000, **options):
        self.frames, graph, host = [], gr.top_block(), Output(C)
        receiver = polmod.receiver(1, 1 / period, on_frame=self.frames.append, **options)
        source = array_source([channels] if hasattr(channels, "shape") else channels, [C, C])
        for port in range(2):
            graph.connect((source, port), (receiver, port))
        if options.get("host"):
            graph.connect(receiver, host.sink)
        finish(graph, most_items=most_items)
        self.status, self.host = receiver.status(), host.items
        self.data = [frame.data for frame in self.frames if frame.is_good]
