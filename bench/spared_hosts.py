# SPDX-License-Identifier: GPL-3.0-or-later
"""What keying costs three hosts in their own receivers, and what it carries."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from gnuradio.polmod.demo_host import keyed, received
from gnuradio.polmod.maths.polarisation import jones_of_ellipse
from hosts import Host, ax25, dvb_t, ofdm
from scipy.signal import resample_poly, welch

SPARED_DEG, FRAME_BYTES, SHARE = 90, 256, 0.8


@dataclass(frozen=True)
class Case:
    make: Callable[[np.random.Generator, int], Host]
    packets: int
    samples_per_symbol: int
    levels: int
    #: The host's threshold lies between these.
    snr_db: tuple[float, float]


CASES = {
    "OFDM": Case(ofdm, 1500, 32, 8, (10, 26)),
    "AX.25": Case(ax25, 150, 80, 4, (-6, 10)),
    "DVB-T": Case(dvb_t, 2000, 32, 8, (8, 24)),
}


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def threshold_db(heard_at: Callable[[float], float], low: float, high: float) -> float:
    while high - low > 0.07:
        middle = (low + high) / 2
        low, high = (low, middle) if heard_at(middle) >= SHARE else (middle, high)
    return high


def width_99(wave: np.ndarray) -> float:
    cycles, density = welch(wave, nperseg=4096, return_onesided=False, detrend=False)
    running = np.cumsum(np.fft.fftshift(np.atleast_2d(density).sum(axis=0)))
    low, high = np.interp([0.005, 0.995], running / running[-1], np.fft.fftshift(cycles))
    return float(high - low)


def measure(name: str, case: Case, rng: np.random.Generator, depth: float) -> None:
    host = case.make(rng, case.packets)
    rate, symbol_rate = host.samp_rate, host.samp_rate / case.samples_per_symbol
    payloads = [
        rng.bytes(FRAME_BYTES) for _ in range(len(host.signal) // case.samples_per_symbol // 500)
    ]
    link = {
        "levels": case.levels,
        "code": "3/4",
        "transition": 0.25,
        "spare": SPARED_DEG,
        "depth": depth,
    }
    wave = keyed(host.signal, payloads, rate, symbol_rate, **link)
    noise, antennas = gaussian(rng, 2, wave.shape[1]), np.linalg.qr(gaussian(rng, 2, 2))[0]

    def needs(signal: np.ndarray) -> float:
        return threshold_db(
            lambda db: host.heard(signal + noise[0] * 10 ** (-db / 20)), *case.snr_db
        )

    def ours(db: float) -> tuple[list[bytes], np.ndarray]:
        frames, output = received(antennas @ wave + noise * 10 ** (-db / 20), rate, symbol_rate)
        return [frame.data for frame in frames if frame.is_good], output

    plain = {off: needs(np.cos(np.radians(off)) * host.signal) for off in (0, 10)}
    spared = {off: needs(jones_of_ellipse(SPARED_DEG - off) @ wave) for off in (0, 10)}
    output = threshold_db(lambda db: host.heard(ours(db)[1]), *case.snr_db)
    sent, arrived = len(ours(60)[0]), len(ours(plain[0])[0])
    # Sampled twice as fast, so that the new skirts have room.
    fine = resample_poly(host.signal[:500_000], 2, 1, window=("kaiser", 9))
    growth = width_99(keyed(fine, payloads, 2 * rate, symbol_rate, **link)) / width_99(fine) - 1
    print(
        f"| {name} | {symbol_rate:.0f} Bd, {case.levels} tilts | "
        f"{8 * FRAME_BYTES * sent * rate / wave.shape[1] / 1e3:.3g} kbit/s | {plain[0]:.1f} | "
        f"{spared[0] - plain[0]:+.2f} | {spared[10] - plain[10]:+.2f} | {output - plain[0]:+.2f} | "
        f"{arrived} of {sent} | {growth:+.1%} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hosts", nargs="*", default=list(CASES))
    parser.add_argument("--depth", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print("| Host | Keying | Data | Needs, dB | Spared | 10° off | Our output | Frames | Width |")
    for name in args.hosts:
        measure(name, CASES[name], np.random.default_rng(args.seed), args.depth)


if __name__ == "__main__":
    main()
