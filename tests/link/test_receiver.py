# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver against an independent transmitter."""

import gc
from pathlib import Path

import numpy as np
import pytest

from support import link
from support.link import Reception, frames, on_air, payloads_of, wave_of
from support.signals import SKEWED, gaussian, linear

CARRIERS = pytest.mark.parametrize("carrier", ["any", "tone"])


@CARRIERS
def test_every_level_count_and_length_in_one_stream(rng, carrier):
    payloads = [rng.bytes(int(size)) for size in [0, 1, 3000, *rng.integers(200, size=60)]]
    tilts = np.concatenate([link.frame(data, k + 2, k) for k, data in enumerate(payloads)])

    got = Reception(on_air(rng, wave_of(tilts), 55, matrix=SKEWED), carrier=carrier)

    assert got.data == payloads
    assert (got.status.frames_bad, got.status.frames_missed, got.status.levels) == (0, 0, 64)


@CARRIERS
@pytest.mark.parametrize("period", [4, 4.37, 7.5, 31.9, 100.1, 2500])
@pytest.mark.parametrize("clock_error", [-1e-4, 1e-4])
def test_any_symbol_length_and_clock_error(rng, carrier, period, clock_error):
    payloads = payloads_of(rng, 2, 2000 if period < 200 else 20)
    wave = wave_of(frames(payloads, 4), period * (1 + clock_error), rng.random())

    got = Reception(
        on_air(rng, wave, 30, period, cycles=rng.uniform(-0.5, 0.5)), period, carrier=carrier
    )

    assert got.data == payloads


@CARRIERS
def test_a_hundred_thousand_samples_a_symbol(rng, carrier):
    noise, matrix = gaussian(rng, 2, 300_000).astype(np.complex64), link.rotation(rng)
    tone = np.exp(0.4j * np.pi * np.arange(100_010), dtype=np.complex128).astype(np.complex64)

    def symbols():
        for field in (0.25 * matrix @ linear(link.frame(b"slow", 4))).T.astype(np.complex64):
            start = rng.integers(190_000)
            yield list(np.outer(field, tone) + noise[:, start : start + len(tone)])

    assert Reception(symbols(), 100_000, carrier=carrier).data == [b"slow"]


@pytest.mark.parametrize(
    ("levels", "carrier", "bound_db", "allowed_db"),
    [
        (2, "tone", 10.9, 1),
        (2, "any", 14.2, 1),
        (8, "any", 21.9, 1),
        (16, "tone", 27.5, 1),
        (32, "any", 33.5, 1.5),
    ],
)
def test_error_rate_is_near_the_bound(rng, levels, carrier, bound_db, allowed_db):
    sent = [link.frame(rng.bytes(60 * levels.bit_length()), levels, k) for k in range(120)]
    wave = wave_of(np.concatenate(sent), 16.0016, 5.4)

    got = Reception(on_air(rng, wave, bound_db + allowed_db, cycles=-0.2345), carrier=carrier)

    level_of = np.argsort(np.arange(levels) ^ np.arange(levels) >> 1)
    errors = [
        level_of[frame.symbols]
        != np.rint(sent[frame.header.sequence][192:-1] * levels / 180) % levels
        for frame in got.frames
    ]
    assert len(got.frames) >= 0.98 * len(sent)
    # Each case has about 20 errors, so none at all would mean that the noise is wrong.
    assert 0 < np.mean(errors) < 1e-3


@CARRIERS
def test_bursts_each_with_their_own_channel_and_carrier(rng, carrier):
    payloads = payloads_of(rng, 12)
    bursts = [
        on_air(rng, wave_of(link.frame(data, 8, k), lead=rng.uniform(0, 9000)), cycles=rng.random())
        for k, data in enumerate(payloads)
    ]
    assert Reception(np.hstack(bursts), carrier=carrier).data == payloads


def damage(channels, fault, at):
    damaged = channels.copy()
    if isinstance(fault, int):
        return np.delete(channels, np.s_[at : at + fault], axis=1)
    if fault == "silence":
        return np.insert(channels, [at] * 30_001, 0, axis=1)
    if fault in ("zeros", "nan", "click"):
        length, value = {"zeros": (700, 0), "nan": (1, np.nan), "click": (2, 1e12)}[fault]
        damaged[:, at : at + length] = value
    else:
        damaged[1, at:] *= {"negated": -1, "phase": np.exp(1j), "gain": 0.3}[fault]
    return damaged


@CARRIERS
@pytest.mark.parametrize(
    "fault",
    ["negated", "phase", "gain", "zeros", "nan", "click", "silence", 1, 7, 16, 1000, 7777, 20_011],
)
def test_a_fault_costs_only_the_frames_that_it_hits(rng, carrier, fault):
    payloads = payloads_of(rng, 8)
    channels = on_air(rng, wave_of(frames(payloads)))
    length = channels.shape[1] // 8
    for at in 2 * length + np.array([300, 1500, 4000, length - 30]):
        end = at + (fault if isinstance(fault, int) else 700 * (fault == "zeros"))
        spared = payloads[:2] + payloads[end // length + 1 :]

        got = Reception(damage(channels, fault, at), carrier=carrier)

        assert [data for data in got.data if data in spared] == spared
        assert set(got.data) <= set(payloads)
        assert got.status.frames_good + got.status.frames_bad + got.status.frames_missed == 8


def test_a_long_frame_that_is_cut_short_hides_none_after_it(rng):
    short = payloads_of(rng, 5, 10)
    tilts = np.r_[link.frame(rng.bytes(5000))[:400], frames(short)]

    got = Reception(on_air(rng, wave_of(tilts)))

    assert (got.data, got.status.frames_bad) == (short, 1)


@CARRIERS
@pytest.mark.parametrize(
    "matrix",
    [[[0, 1], [1, 0]], [[1, 0], [0, 0.0316]], [[0.0316], [1]] * SKEWED],
    ids=["swapped", "second weak", "first weak"],
)
@pytest.mark.parametrize("noise_follows_gain", [False, True])
def test_swapped_and_weak_channels_cost_nothing(rng, carrier, matrix, noise_follows_gain):
    payloads = payloads_of(rng, 20)
    wave = wave_of(frames(payloads), lead=3.3)
    if noise_follows_gain:
        gains = np.linalg.norm(matrix, axis=1, keepdims=True)
        channels = gains * on_air(rng, wave, 30, matrix=matrix / gains)
    else:
        channels = on_air(rng, wave, 60, matrix=np.array(matrix))

    assert Reception(channels, carrier=carrier).data == payloads


@CARRIERS
@pytest.mark.parametrize("cycles", [0.01, -0.1])
def test_a_dc_offset_above_the_carrier(rng, carrier, cycles):
    payloads = payloads_of(rng, 20)
    channels = on_air(rng, wave_of(frames(payloads)), cycles=cycles) + np.array([[5 + 3j], [-4j]])
    channels[0, -9] = np.nan

    assert Reception(channels, carrier=carrier, cancel=False).data == []
    assert Reception(channels, carrier=carrier, dc_block=True).data == payloads


@pytest.mark.parametrize("skew", [0, 0.4, -1.5, 7.25, 20, -20])
@pytest.mark.parametrize("lead", [0, 20_000])
def test_skew_under_a_wideband_host_is_found(rng, skew, lead):
    payloads = payloads_of(rng, 12)
    wave = np.pad(wave_of(frames(payloads), lead=lead), ((0, 0), (32, 32)))
    spectrum = gaussian(rng, wave.shape[1]) * (abs(np.fft.fftfreq(wave.shape[1])) < 0.4)
    channels = on_air(rng, wave * np.fft.ifft(spectrum, norm="ortho"), 40, cycles=0)
    channels[1] = link.delayed(channels[1], skew)

    got = Reception(channels, delay="auto")

    assert got.data == payloads
    assert got.status.delay_samples == pytest.approx(skew, abs=0.05)
    assert Reception(channels, delay=skew).data == payloads
    assert abs(skew) < 1 or Reception(channels).data == []


@pytest.mark.parametrize(("levels", "period"), [(2, 4), (2, 16), (8, 16), (8, 40), (4, 300)])
@pytest.mark.parametrize("matrix", [np.eye(2), SKEWED], ids=["ideal", "skewed"])
def test_a_tone_does_not_mislead_the_search_for_skew(rng, levels, period, matrix):
    payloads = payloads_of(rng, 12, 8)
    channels = on_air(rng, wave_of(frames(payloads, levels), period), 35, period, matrix)

    got = Reception(channels, period, delay="auto")

    assert (got.data, got.status.delay_samples) == (payloads, None)


@pytest.mark.parametrize("width", [0.15, 0.3, 1])
@pytest.mark.parametrize(("levels", "most_lost"), [(2, 7), (8, 2)])
def test_skew_is_found_under_narrow_and_full_hosts(rng, width, levels, most_lost):
    """Two levels show the skew in the preamble alone, and one narrow host in 25 misleads: hence
    a median. A full host costs 3% of their frames, and 0.3% at eight; the limits are binomial."""
    delays, lost = [], 0
    for _ in range(5):
        payloads = payloads_of(rng, 6)
        wave = np.pad(wave_of(frames(payloads, levels)), ((0, 0), (32, 32)))
        spectrum = gaussian(rng, wave.shape[1]) * (abs(np.fft.fftfreq(wave.shape[1])) <= width / 2)
        host = np.fft.ifft(spectrum, norm="ortho") / np.sqrt(width)
        channels = on_air(rng, wave * host, 50, matrix=np.eye(2), cycles=0)
        channels[1] = link.delayed(channels[1], 12.6)

        got = Reception(channels, delay="auto")

        delays.append(got.status.delay_samples or 0)
        lost += len(set(payloads) - set(got.data))
    assert np.median(delays) == pytest.approx(12.6, abs=0.15)
    assert lost <= most_lost


@CARRIERS
def test_a_rotating_polarisation(rng, carrier):
    payloads = payloads_of(rng, 100)
    tilts = frames(payloads)
    wave = wave_of(tilts + np.linspace(0, 2 * len(payloads), len(tilts)))

    assert Reception(on_air(rng, wave, 30, matrix=SKEWED), carrier=carrier).data == payloads


@CARRIERS
def test_the_filter_keeps_out_a_stronger_neighbour(rng, carrier):
    payloads = payloads_of(rng, 3, 30)
    channels = on_air(rng, wave_of(frames(payloads), 200), 30, 200, cycles=0.31)
    channels += np.outer([10, 20j], np.exp(2j * np.pi * 0.35 * np.arange(channels.shape[1])))

    got = Reception(channels, 200, carrier=carrier, offset=0.31, bandwidth=0.03)

    assert got.data == payloads
    assert carrier == "any" or got.status.carrier_hz == pytest.approx(0.31, abs=2e-4)


def test_guard_for_a_rotator_that_turns_at_its_own_pace(rng):
    payloads = payloads_of(rng, 4, 40)
    held = np.repeat(frames(payloads, 16), 50)
    turning = np.convolve(np.pad(held, (29, 0), "edge"), np.ones(30) / 30, "valid")
    channels = on_air(rng, linear(turning), 40, 50)

    assert Reception(channels, 50).data == []
    assert Reception(channels, 50, guard=0.6).data == payloads


@CARRIERS
def test_noise_and_a_plain_carrier_give_no_frames(rng, carrier):
    noise = (list(gaussian(rng, 2, 1 << 18).astype(np.complex64)) for _ in range(16))
    plain = np.outer([1, 0.5j], np.exp(0.3j * np.arange(1 << 19)))

    for channels in (noise, plain, plain + 0.1 * gaussian(rng, *plain.shape), np.zeros((2, 9999))):
        got = Reception(channels, carrier=carrier)
        assert (got.frames, got.status.header_errors, got.status.locked) == ([], 0, False)


def test_a_later_format_is_counted_and_not_read(rng):
    got = Reception(on_air(rng, wave_of(link.frame(b"future", version=2))))
    assert (got.frames, got.status.header_errors) == ([], 1)


@CARRIERS
def test_status_measures_the_link(rng, carrier):
    channels = on_air(rng, wave_of(frames(payloads_of(rng, 2, 600))), 28, matrix=np.eye(2))

    status = Reception(channels, carrier=carrier).status

    # Four deviations, as measured over 50 seeds.
    within = 4 * {"any": 0.13, "tone": 0.48}[carrier]
    assert status.es_n0_db == pytest.approx(28, abs=within)
    assert status.snr_db == pytest.approx(28 - 10 * np.log10(32), abs=within)
    assert status.tilt_error_deg == pytest.approx(np.degrees(np.sqrt(0.5 / 10**2.8)), rel=0.15)
    assert 1 <= status.condition < 1.1
    assert (status.locked, status.bytes, status.time_s) == (True, 1200, channels.shape[1])


@CARRIERS
def test_the_cuts_do_not_show(rng, carrier):
    channels = on_air(rng, wave_of(frames(payloads_of(rng, 4)), 16.3), 20)[:, :-2000]
    options = {
        "carrier": carrier,
        "soft": True,
        "dc_block": True,
        "delay": "auto",
        "host": carrier == "any",
    }

    whole, cut = (Reception(channels, 16.3, most, **options) for most in (1 << 20, 37))

    assert len(whole.frames) == len(cut.frames) == 4
    np.testing.assert_array_equal(whole.host, cut.host)
    for one, other in zip(whole.frames, cut.frames, strict=True):
        np.testing.assert_allclose(one.soft_bits, other.soft_bits, atol=1e-3)


@pytest.mark.parametrize(
    ("levels", "carrier", "es_n0_db", "matrix", "fewest"),
    # So far down, 98% and 80% of the first two's frames are found. The limits are binomial.
    [
        (2, "tone", 8, None, 35),
        (2, "any", 11, None, 23),
        (8, "any", 16, None, 38),
        (16, "tone", 24, SKEWED, 38),
    ],
)
def test_soft_bits_are_log_likelihood_ratios(rng, levels, carrier, es_n0_db, matrix, fewest):
    payloads = payloads_of(rng, 40, 200)
    channels = on_air(rng, wave_of(frames(payloads, levels), lead=2.5), es_n0_db, matrix=matrix)

    got = Reception(channels, carrier=carrier, soft=True).frames

    soft = np.concatenate([frame.soft_bits for frame in got]).astype(float)
    bits = np.concatenate([link.bits_of(payloads[frame.header.sequence]) for frame in got])
    predicted = np.mean(1 / (1 + np.exp(abs(soft).clip(0, 50))))
    assert len(got) >= fewest
    assert predicted / np.mean((soft > 0) != bits) == pytest.approx(1, abs=0.3)


def test_finished_receivers_give_their_buffers_back():
    def mappings_after(runs):
        for _ in range(runs):
            Reception(np.zeros((2, 999)))
            gc.collect()
        return Path("/proc/self/maps").read_text().count(" rw-s ")

    settled = mappings_after(5)
    assert mappings_after(20) < settled + 20
