# SPDX-License-Identifier: GPL-3.0-or-later
"""Keying that one antenna does not hear."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.demo_host import received

from support import coded, link
from support.programs import program, refusal
from support.signals import gaussian, linear
from support.streams import C, run

PERIOD = 32
TX = "polmod_tx.py", "--samp-rate", "1M", "--symbol-rate", "31.25k", "-o", "wave.cf32"
STATES = {"90": [0, 1], "-30": [0.75**0.5, -0.5], "rhcp": np.array([1, -1j]) / 2**0.5}


def spared_wave(frames, depth_db=10):
    """From docs/formats.md: p is the spared state, and a NaN stands for the mark."""
    tilts = np.concatenate([np.r_[np.full(16, np.nan), frame.real] for frame in frames])
    share, tilts = 10 ** (-depth_db / 10), np.pad(tilts, 200).repeat(PERIOD)
    across = np.nan_to_num(np.sqrt(share) * np.exp(-2j * np.radians(tilts)))
    return np.array([np.full(len(tilts), np.sqrt(1 - share)), across])


def likeness_db(output, host):
    fit = host * np.vdot(host, output) / np.vdot(host, host)
    return 10 * np.log10(np.sum(abs(fit) ** 2) / np.sum(abs(output - fit) ** 2))


def fm(count):
    return np.exp(1.2j * np.sin(0.05 * np.arange(count)) + 0.3j * np.arange(count))


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize(
    "options", [["--depth", 20], ["--code", "1/2", "--transition", 0.5, "--gap", 30]]
)
def test_the_spared_antenna_hears_only_a_steady_loss(rng, state, options):
    host = gaussian(rng, 100_000).astype("<c8")
    host.tofile("host.cf32")
    share = 0.01 if "--depth" in options else 0.1

    said = program(
        *TX, "--host", "host.cf32", f"--spare={state}", *options, stdin=bytes(300)
    ).errors

    wave = np.fromfile("wave.cf32", "<c8").reshape(-1, 2).T
    gains = np.conj(STATES[state]) @ wave / host
    np.testing.assert_allclose(gains, gains[0], atol=1e-5)
    assert abs(gains[0]) ** 2 == pytest.approx(1 - share, abs=1e-5)
    assert f"loss of {-10 * np.log10(1 - share):.2f} dB" in said


@pytest.mark.parametrize("block", [polmod.transmitter, polmod.host_transmitter])
def test_the_wave_is_the_manuals(rng, block):
    payloads, options = (
        link.payloads_of(rng, 2),
        {"host": True} if block is polmod.transmitter else {},
    )
    wanted = spared_wave([link.frame(data, 8, k) for k, data in enumerate(payloads)])[
        :, 200 * PERIOD :
    ]

    outputs = run(
        block(PERIOD, 1, payloads=payloads, spare=0, **options),
        [np.ones(wanted.shape[1], C)],
        [C, C],
    )

    np.testing.assert_allclose([output.items for output in outputs], wanted, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--spare", 90, "--sphere"], "--sphere"),
        (["--spare", 90, "--pulse", 0.25], "--pulse"),
        (["--spare", 90, "--angle-list", "turns.csv"], "rotator"),
        (["--spare", "sideways"], "not a state to spare"),
        (["--spare", "linear"], "not a state to spare"),
        (["--spare", 90, "--depth", 1], "--depth"),
    ],
)
def test_what_cannot_be_spared_is_refused(options, words):
    assert words in refusal(*TX, "--message", "a", *options)
    assert not Path("wave.cf32").exists()


@pytest.mark.parametrize("form", [link.frame, coded.frame])
@pytest.mark.parametrize("way", ["spared", "mirrored", "shallow", "not spared"])
@pytest.mark.parametrize("is_fm", [False, True])
def test_the_host_comes_back_either_way(rng, form, way, is_fm):
    """A host that is not spared may come through the very channel that sparing makes."""
    payloads = link.payloads_of(rng, 4)
    frames = [form(data, 8, sequence=k) for k, data in enumerate(payloads)]
    wave = spared_wave(frames, 3 if way == "shallow" else 10)
    if way == "not spared":
        like_sparing = np.array([[1, 1j], [1, -1j]]) * np.sqrt([[0.9], [0.1]])
        wave = like_sparing @ linear(np.concatenate(frames).real.repeat(PERIOD))
    host = fm(wave.shape[1]) if is_fm else gaussian(rng, wave.shape[1])
    air = link.on_air(rng, wave * host, 45, PERIOD, cycles=0)
    if way == "mirrored":
        air, host = air.conj(), host.conj()

    got, output = received(air, PERIOD, 1)

    assert [frame.data for frame in got] == payloads
    # The noise leaves 30 dB, and the wrong phase would leave under 2.
    assert likeness_db(output, host) > (20 if way == "not spared" else 24)


@pytest.mark.parametrize("told", [["--symbol-rate", "31.25k"], []])
def test_a_spared_tone_is_not_cancelled_as_interference(rng, told):
    data = rng.bytes(1000)
    program(*TX, "--spare", 45, stdin=data)
    wave = np.fromfile("wave.cf32", "<c8").reshape(-1, 2).T
    link.on_air(rng, wave, 35, PERIOD).T.astype("<c8").tofile("air.cf32")

    result = program("polmod_rx.py", "air.cf32", "--samp-rate", "1M", *told)

    assert result.data == data
    assert "host spared" in result.errors
