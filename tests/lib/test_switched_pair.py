# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support import link
from support.programs import program, write_sigmf
from support.signals import SKEWED, gaussian, linear, rms, tilt_error, tilt_of
from support.streams import C, run, tag


def switched(rng, channels, dwell, start=0.3, cycles=0.0731, snr_db=30, transient=0.15):
    """One stream that begins `start` of a dwell into channel 1, and rings after each switch."""
    time = np.arange(channels.shape[1])
    slot, into = np.divmod((time + 0.5) / dwell + start, 1)
    stream = np.where(slot % 2, channels[1], channels[0])
    stream = np.where(into < transient, 2 * gaussian(rng, len(time)), stream)
    noise = gaussian(rng, len(time)) * np.sqrt(0.5 * 10 ** (-snr_db / 10))
    return (stream * np.exp(2j * np.pi * cycles * time) + noise).astype(np.complex64)


def pair_of(stream, dwell, **options):
    return np.array(
        [out.items for out in run(polmod.switched_pair(dwell), [stream], [C, C], **options)]
    )


@pytest.mark.parametrize("dwell", [8, 16, 50, 333.3, 2000])
@pytest.mark.parametrize(("start", "cycles"), [(0, 0.0731), (0.6, -0.4321)])
@pytest.mark.parametrize("tilt", [-90, -45, 0, 20, 45, 70])
def test_tilt_within_half_a_degree_at_30_db(rng, dwell, start, cycles, tilt):
    wave = np.outer(linear(tilt), np.ones(int(max(60 * dwell, 8000))))

    pair = pair_of(switched(rng, wave, dwell, start, cycles), dwell)

    assert pair.shape[1] == pytest.approx(wave.shape[1] / dwell / 2, abs=2)
    errors = tilt_error(tilt_of(pair[1] / pair[0]), tilt)
    assert rms(errors) < 0.5
    assert abs(errors.mean()) < 0.1


def test_a_drifting_switch_a_nan_and_the_cuts(rng):
    stream = switched(rng, np.outer(linear(-25), np.ones(400_000)), 20 * (1 + 1e-4), transient=0)
    stream[123_456] = np.nan

    whole, cut = pair_of(stream, 20), pair_of(stream, 20, most_items=53)

    np.testing.assert_array_equal(whole, cut)
    assert np.sort(abs(tilt_error(tilt_of(whole[1] / whole[0]), -25)))[-3] < 1.5


@pytest.mark.parametrize("period", [256, 211.7, 131])
def test_the_program_measures_and_carries_frames(rng, period):
    payloads = link.payloads_of(rng, 4, 30)
    wave = SKEWED @ np.pad(link.wave_of(link.frames(payloads), period), ((0, 0), (0, 64)))
    write_sigmf("link", switched(rng, wave, 16, start=1.4))
    write_sigmf("steady", switched(rng, np.outer(linear(-62), np.ones(50_000)), 16))

    frames = program("polmod_rx.py", "link", "--switched", "16", "--symbol-rate", 1e6 / period)
    rows = program("polmod_rx.py", "steady", "--switched", "16", "--mode", "measure")

    assert frames.data == b"".join(payloads)
    np.testing.assert_allclose(rows.column("tilt_deg"), [-62] * 12, atol=0.2)
    assert rows.column("time_s")[1] == 4096e-6


def test_tags_follow_the_true_switching_rate(rng):
    dwell = 20 * (1 + 3e-4)
    stream = switched(rng, np.outer(linear(-25), np.ones(1_000_000)), dwell, 0, transient=0)
    cycles = [0, 3, 12_000, 24_900]
    tags = [tag(round((2 * cycle + 1) * dwell), "mark") for cycle in cycles]

    for output in run(polmod.switched_pair(20), [stream], [C, C], [tags]):
        assert [offset for offset, *_ in output.tags()] == cycles
