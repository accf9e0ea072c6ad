# SPDX-License-Identifier: GPL-3.0-or-later
"""The second format, between the product and an independent transmitter."""

from itertools import product

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.link.modes import Mode, frame_states
from hypothesis import given, settings
from hypothesis import strategies as st

from support import coded, link
from support.coded import CODES, frames, pulses_of, wave_of
from support.link import Reception, on_air, payloads_of
from support.seeds import generator
from support.signals import DATA, SKEWED, gaussian, rms
from support.streams import C, run

CARRIERS = pytest.mark.parametrize("carrier", ["any", "tone"])
MODES = [
    (levels, code, sphere)
    for levels, code, sphere in product((2, 4, 8, 16, 32, 64), CODES, (False, True))
    if levels > 2 or not sphere
]


def sent(period, *inputs, **options):
    sender = polmod.transmitter(period, 1, **options)
    return np.array([port.items for port in run(sender, inputs, [C, C])])


def share(got, payloads):
    assert set(got.data) <= set(payloads)
    return len(got.data) / len(payloads)


@settings(max_examples=60, deadline=None)
@given(st.sampled_from(MODES), st.integers(0, 700), st.integers(0, 65535), st.booleans())
def test_the_frame_is_the_one_that_the_format_describes(mode, size, sequence, is_file):
    (levels, code, sphere), data = mode, generator(size).bytes(size)

    header = Mode(levels, 0.25, code, sphere).header(size, sequence, is_file)

    wanted = coded.frame(data, *mode, sequence, shaping=0.25, is_file=is_file)
    np.testing.assert_allclose(frame_states(header, data), wanted, atol=1e-4)


def test_the_transmitter_sends_those_states(rng):
    payloads = payloads_of(rng, 2)
    wave = sent(4, levels=16, sphere=True, payloads=payloads)
    np.testing.assert_allclose(wave, wave_of(frames(payloads, 16, "3/4", True), 4), atol=1e-5)


def test_frames_of_format_two_still_open():
    tilts, ellipticities = np.loadtxt(DATA / "frames_v2.csv", delimiter=",", skiprows=1).T
    got = Reception(wave_of(tilts + 1j * ellipticities, 8), 8)
    assert got.data == [b"gr-polmod frame ", b"format 2"]


@CARRIERS
@pytest.mark.parametrize("swaps_iq", [False, True])
def test_every_mode_and_the_first_format_in_one_stream(rng, carrier, swaps_iq):
    payloads = [rng.bytes(size) for size in [0, 1, 3000, *rng.integers(200, size=52)]]
    modes = iter(MODES)
    states = [
        link.frame(data, 8, k) if k % 5 == 4 else coded.frame(data, *next(modes), sequence=k)
        for k, data in enumerate(payloads)
    ]
    channels = on_air(rng, wave_of(np.concatenate(states), 16.0016, 3.3), 42, matrix=SKEWED)

    got = Reception(1j * channels.conj() if swaps_iq else channels, carrier=carrier)

    assert got.data == payloads
    assert (got.status.frames_missed, got.status.header_errors) == (0, 0)


@pytest.mark.parametrize(
    ("mode", "es_n0_db"),
    [
        ((2, "1/2", False), 6.0),
        ((4, "1/2", False), 8.4),
        ((8, "3/4", False), 15.3),
        ((16, "3/4", True), 16.0),
        ((64, "3/4", True), 21.2),
    ],
    ids=str,
)
def test_nine_frames_of_ten_arrive_near_the_limit(rng, mode, es_n0_db):
    payloads = payloads_of(rng, 30, 512)
    wave = wave_of(frames(payloads, *mode), 16.0016, 1234.5)

    got = Reception(on_air(rng, wave, es_n0_db, cycles=-0.2345), carrier="tone")

    assert share(got, payloads) >= 0.9
    # At 64 levels it reads 0.12 dB low, and scatters by 0.17.
    assert got.status.es_n0_db == pytest.approx(es_n0_db, abs=0.75)
    assert (got.status.code, got.status.sphere) == mode[1:]
    # These levels are up to 1.3 dB over the thresholds, and Es/N0 is read to 0.5 dB.
    assert -0.5 < got.status.margin_db < 1.8


def turned(wave, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([cos * wave[0] - sin * wave[1], sin * wave[0] + cos * wave[1]])


def impaired(rng, wave, kind, *sizes):
    symbols = np.arange(wave.shape[1]) / 16
    state = link.rotation(rng)[:, :1]
    if kind == "rotation":
        return turned(wave, sizes[0] * symbols)
    if kind in ("phase ramp", "phase walk"):
        walk = np.cumsum(rng.standard_normal(len(symbols))) / 4
        phase = np.radians(sizes[0] * (symbols if kind == "phase ramp" else walk))
        return link.rotation(rng) @ wave * np.exp(1j * np.outer([0, 1], phase))
    if kind == "tone":
        return wave + 10 ** (sizes[0] / 20) * state * np.exp(2j * np.pi * sizes[1] * symbols)
    if kind == "clicks":
        hits = rng.random(len(symbols)) < 1e-3
        return wave + hits * gaussian(rng, *wave.shape) * np.sqrt(500)
    path = link.rotation(rng) if kind == "crossed echo" else np.eye(2)
    return wave + sizes[0] * path @ [link.delayed(row, 16 * sizes[1]) for row in wave]


ANY_CARRIER = [
    ("rotation", 0.1),
    ("phase ramp", 0.2),
    ("phase walk", 0.2),
    *(("tone", db, away) for db, away in product((0, 10, 20), (0.25, -0.5, 1, 3.3))),
    ("tone", -10, 0.3),
    ("clicks",),
]
ECHOES = [
    *(("echo", gain, late) for gain, late in product((0.5, -0.5, 0.5j), (0.4, 1, 2.5, 3))),
    ("crossed echo", 0.5, 2),
]


@pytest.mark.parametrize(
    ("carrier", "fault"),
    [*product(("any", "tone"), ANY_CARRIER), *product(["tone"], ECHOES), ("any", ECHOES[5])],
    ids=str,
)
def test_frames_survive_real_air(rng, carrier, fault):
    payloads = payloads_of(rng, 20, 96) + payloads_of(rng, 2, 1500)
    wave = impaired(rng, wave_of(frames(payloads), 16.0016, 2345.6), *fault)
    matrix = np.eye(2) if "phase" in fault[0] else None

    got = Reception(on_air(rng, wave, 26, matrix=matrix), carrier=carrier)

    # The worst echo costs one frame, and on average 0.3 more: by Poisson, hardly ever 4 more.
    assert share(got, payloads) >= (0.8 if fault == ("echo", -0.5, 3) else 0.95)


@CARRIERS
@pytest.mark.parametrize("fault", [("rotation", 0.03), ("tone", 10, 0.4), ("clicks",)], ids=str)
def test_the_first_format_gains_too(rng, carrier, fault):
    payloads = payloads_of(rng, 20)
    wave = impaired(rng, link.wave_of(link.frames(payloads), lead=99.5), *fault)

    assert share(Reception(on_air(rng, wave, 30), carrier=carrier), payloads) >= 0.8


def test_a_tone_under_a_wideband_host_is_cancelled(rng):
    payloads = payloads_of(rng, 12)
    wave = wave_of(frames(payloads))
    wave = impaired(rng, wave * gaussian(rng, wave.shape[1]), "tone", 15, 0.1)

    got = Reception(on_air(rng, wave, 26))

    assert (got.data, got.status.tones_cancelled) == (payloads, 1)


@CARRIERS
@pytest.mark.parametrize("es_n0_db", [9, 30])
def test_an_idle_carrier_is_spared_once_it_is_keyed(rng, carrier, es_n0_db):
    payloads = payloads_of(rng, 6, 30)
    idle = [np.zeros(rng.integers(300, 3000)) for _ in payloads]
    parts = [
        np.r_[rest, coded.frame(data, 2, "1/2")] for rest, data in zip(idle, payloads, strict=True)
    ]
    channels = on_air(rng, wave_of(np.concatenate(parts)), es_n0_db + 3 * (carrier == "any"))

    assert Reception(channels, carrier=carrier).data == payloads


@CARRIERS
@pytest.mark.parametrize(("roll_off", "period"), [(0.1, 4), (0.25, 16), (0.75, 37)])
def test_a_pulse_is_learnt_from_the_signal(rng, carrier, roll_off, period):
    payloads = payloads_of(rng, 10, 512)
    states = frames(payloads, 64, "3/4", True, shaping=roll_off, pulse=True)
    channels = on_air(rng, pulses_of(states, roll_off, period), 21.7, period)

    assert share(Reception(channels, period * 1.0001, carrier=carrier), payloads) >= 0.9


@pytest.mark.parametrize("period", [4, 13.7])
def test_a_pulse_keeps_within_its_band(rng, period):
    payloads = payloads_of(rng, 8, 512)
    wave = sent(period, levels=16, sphere=True, pulse=0.25, payloads=payloads)

    spectrum = (abs(np.fft.fft(wave)) ** 2).sum(axis=0)
    outside = abs(np.fft.fftfreq(len(spectrum), 1 / period)) > 1.25 / 2
    assert spectrum[outside].sum() < 1e-3 * spectrum.sum()
    assert 2 * rms(wave) ** 2 == pytest.approx(1, abs=0.02)
    assert Reception(on_air(rng, wave, 17, period), period).data == payloads


@pytest.mark.parametrize(
    ("options", "degrees"),
    [({"code": "1/2"}, 0), ({"sphere": True, "transition": 0.3}, 0), ({"code": "3/4"}, 0.02)],
    ids=str,
)
def test_the_host_comes_back(rng, options, degrees):
    payloads, host = payloads_of(rng, 5, 400), gaussian(rng, 150_000).astype(C)
    wave = sent(
        16, host, host=True, payloads=payloads[: 3 if "1/2" in options.values() else 5], **options
    )
    wave = turned(wave, degrees * np.arange(len(host)) / 16)

    got = Reception(on_air(rng, wave, 45, cycles=0), host=True)

    assert got.data == payloads[: len(got.data)] != []
    # No pilot shows the phase that both channels share, so in a turning path that may wander.
    true, back = (samples.reshape(30 if degrees else 1, -1) for samples in (host, got.host))
    gains = np.sum(back * true.conj(), axis=1) / np.sum(abs(true) ** 2, axis=1)
    assert 20 * np.log10(rms(back / gains[:, None] - true)) < (-25 if degrees else -20)
    assert abs(np.angle(gains[1:] / gains[:-1], deg=True)).max(initial=0) < 8


@CARRIERS
@pytest.mark.parametrize("period", [4, 7.5, 100.1])
@pytest.mark.parametrize("clock_error", [-5e-4, 1e-4])
def test_any_symbol_length_and_clock_error(rng, carrier, period, clock_error):
    payloads = payloads_of(rng, 2, 4000 if period < 50 else 300)
    wave = wave_of(frames(payloads, 16, "2/3", True), period * (1 + clock_error), rng.random())

    assert Reception(on_air(rng, wave, 24, period), period, carrier=carrier).data == payloads


@CARRIERS
def test_the_cuts_do_not_show(rng, carrier):
    payloads = payloads_of(rng, 5)
    wave = impaired(rng, wave_of(frames(payloads), 16.3), "tone", 5, 0.7)
    channels = np.delete(on_air(rng, wave, 17), np.s_[19_000:23_000], axis=1)[:, :-999]
    options = {"carrier": carrier, "soft": True, "host": carrier == "any"}

    whole, cut = (Reception(channels, 16.3, most, **options) for most in (1 << 20, 37))

    assert len(whole.data) >= 2
    np.testing.assert_array_equal(whole.host, cut.host)
    for one, other in zip(whole.frames, cut.frames, strict=True):
        np.testing.assert_array_equal(one.soft_bits, other.soft_bits)
        assert np.packbits(one.soft_bits > 0).tobytes() == one.data


def test_the_fastest_mode_that_is_advised_does_work(rng):
    def receive(payloads, *mode):
        wave = wave_of(frames(payloads, *mode), lead=5.5)
        return Reception(on_air(rng, wave, 21, matrix=SKEWED), carrier="tone")

    status = receive(payloads_of(rng, 2, 512), 4, "1/2").status
    levels, *words, code = status.fastest_mode.split()
    payloads = payloads_of(rng, 10, 512)

    assert status.margin_db > 9
    assert int(levels) >= 16
    assert receive(payloads, int(levels), code, "sphere," in words).data == payloads


@settings(max_examples=40, deadline=None)
@given(
    st.sampled_from(MODES),
    st.binary(max_size=60),
    st.lists(
        st.tuples(st.integers(0, 700), st.integers(0, 200), st.sampled_from([0, -90, 45j, np.nan])),
        max_size=4,
    ),
    st.sampled_from(["any", "tone"]),
)
def test_a_mangled_frame_gives_no_wrong_byte_and_spares_the_next(mode, data, edits, carrier):
    states = coded.frame(data, *mode)
    for place, length, state in edits:
        states = np.r_[states[:place], [state] * 30, states[place + length :]]
    wave = wave_of(np.r_[states, coded.frame(b"next", sequence=1)])

    got = Reception(wave, carrier=carrier, host=carrier == "any").data

    assert got in ([b"next"], [data, b"next"])


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 255), st.integers(0, 255), st.integers(0, 65535), st.booleans())
def test_any_header_is_safe(first, mode, length, is_second_format):
    version = 2 if is_second_format else first >> 4
    fields = bytes([version << 4 | first & 15, mode, *length.to_bytes(2, "big"), 0, 0])
    states = np.r_[coded.opening(fields, False), np.arange(99) % 7 * 10, coded.frame(b"next")]

    assert Reception(wave_of(states, 8), 8, soft=True, host=True).data == [b"next"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"code": "7/8"}, "one of 1/2"),
        ({"code": "1/2", "levels": 6}, "32 or 64 levels, not 6"),
        ({"sphere": True, "levels": 2}, "the sphere has 4"),
        ({"pulse": 0.9}, "pulse must be from 0.1 to 0.75"),
        ({"pulse": 0.25, "transition": 0.2}, "only one"),
        ({"pulse": 0.25, "host": True}, "distort a host"),
    ],
)
def test_bad_modes(options, cause):
    with pytest.raises(ValueError, match=cause):
        polmod.transmitter(16, 1, **options)
