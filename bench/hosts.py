# SPDX-License-Identifier: GPL-3.0-or-later
"""Three hosts that other people wrote, each with its own receiver."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from gnuradio import blocks, digital, dtv, fft, gr
from gnuradio.polmod import demo_host
from scipy.signal import firwin, oaconvolve


@dataclass(frozen=True)
class Host:
    """A signal of power 1. `heard` gives the share of its packets that its receiver gets."""

    signal: np.ndarray
    samp_rate: float
    heard: Callable[[np.ndarray], float]


def ofdm(rng: np.random.Generator, count: int) -> Host:
    """GNU Radio's ofdm_tx and ofdm_rx: 64 carriers of QPSK, with no code."""
    packets = [rng.bytes(demo_host.PACKET_BYTES) for _ in range(count)]

    def heard(signal: np.ndarray) -> float:
        return len(set(demo_host.ofdm_packets(signal)) & set(packets)) / count

    return Host(demo_host.ofdm_signal(packets), 1e6, heard)


def ax25(rng: np.random.Generator, count: int) -> Host:
    """direwolf's 1,200-baud packets on FM of 3 kHz deviation, through a 13 kHz channel filter."""
    rate = 48_000
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lines").write_text(
            "".join(f"N0CALL>TEST:{rng.bytes(12).hex()}\n" for _ in range(count))
        )
        _call(folder, "gen_packets", "-r", str(rate), "-o", "sent.wav", "lines")
        audio = soundfile.read(Path(folder, "sent.wav"))[0]

    def heard(signal: np.ndarray) -> float:
        narrow = oaconvolve(signal, firwin(101, 6500, fs=rate), "same")
        with tempfile.TemporaryDirectory() as folder:
            soundfile.write(
                Path(folder, "got.wav"), np.angle(narrow[1:] * narrow[:-1].conj()) / 4, rate
            )
            return _call(folder, "atest", "got.wav").count(b"N0CALL>TEST") / count

    return Host(np.exp(2j * np.pi * np.cumsum(3000 * audio / abs(audio).max()) / rate), rate, heard)


def _call(folder: str, *command: str) -> bytes:
    return subprocess.run(command, cwd=folder, capture_output=True, timeout=300, check=False).stdout


_BINS, _CARRIERS, _CELLS, _PREFIX, _PACKET = 2048, 1705, 1512, 64, 188
_QAM, _CODE = (dtv.MOD_16QAM, dtv.NH), dtv.C1_2
_SIGNALLING = (*_QAM, _CODE, _CODE, dtv.GI_1_32, dtv.T2k, 1, 0)
_OUTER_CODE = (2, 8, 0x11D, 255, 239, 8, 51, 8)


def _chain(*parts: Any) -> list[Any]:
    gr.logging().set_default_level(gr.log_levels.err)  # it warns of each buffer's size
    graph = gr.top_block()
    graph.connect(*parts)
    graph.run()
    return list(parts[-1].data())


def dvb_t(rng: np.random.Generator, count: int) -> Host:
    """gr-dtv's DVB-T: 2k, 16-QAM, rate 1/2. Its receiver takes some 500 packets to lock."""
    packets = [b"\x47" + rng.bytes(_PACKET - 1) for _ in range(count + 1000)]
    samples = _chain(
        blocks.vector_source_b(list(b"".join(packets))),
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*_OUTER_CODE),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, _CELLS, *_QAM, _CODE),
        dtv.dvbt_bit_inner_interleaver(_CELLS, *_QAM, dtv.T2k),
        dtv.dvbt_symbol_inner_interleaver(_CELLS, dtv.T2k, 1),
        dtv.dvbt_map(_CELLS, *_QAM, dtv.T2k, 1),
        dtv.dvbt_reference_signals(gr.sizeof_gr_complex, _CELLS, _BINS, *_SIGNALLING),
        digital.ofdm_cyclic_prefixer(_BINS, _BINS + _PREFIX, 0, ""),
        blocks.vector_sink_c(),
    )

    def heard(signal: np.ndarray) -> float:
        data = bytes(
            _chain(
                blocks.vector_source_c(signal.tolist()),
                dtv.dvbt_ofdm_sym_acquisition(1, _BINS, _CARRIERS, _PREFIX, 30),
                fft.fft_vcc(_BINS, True, [], True),
                dtv.dvbt_demod_reference_signals(gr.sizeof_gr_complex, _BINS, _CELLS, *_SIGNALLING),
                dtv.dvbt_demap(_CELLS, *_QAM, dtv.T2k, 1),
                dtv.dvbt_symbol_inner_interleaver(_CELLS, dtv.T2k, 0),
                dtv.dvbt_bit_inner_deinterleaver(_CELLS, *_QAM, dtv.T2k),
                blocks.vector_to_stream(1, _CELLS),
                dtv.dvbt_viterbi_decoder(*_QAM, _CODE, 768),
                dtv.dvbt_convolutional_deinterleaver(136, 12, 17),
                dtv.dvbt_reed_solomon_dec(*_OUTER_CODE),
                dtv.dvbt_energy_descramble(8),
                blocks.vector_sink_b(),
            )
        )
        got = {data[first : first + _PACKET] for first in range(0, len(data), _PACKET)}
        return len(got & set(packets[800 : 800 + count])) / count

    return Host(np.array(samples) / np.std(samples), 64e6 / 7, heard)
