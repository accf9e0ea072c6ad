# SPDX-License-Identifier: GPL-3.0-or-later
"""zoom_spectrometer, the tuner under it, and the source's player."""

import time

import numpy as np
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.band.waterfall import colours
from gnuradio.polmod.blocks.support.array_ports import array_sink
from gnuradio.polmod.polmod_python import channel_tuner

from support.programs import write_sigmf
from support.signals import SKEWED, gaussian, linear, tone
from support.streams import C, F, Output, finish, run, running, source, tag, wait_until


def surveyed(samples, rate, *view, **options):
    spectra, surveys, graph = [], [], gr.top_block()
    source = polmod.source(samples, samp_rate=rate, freq=14e6)
    zoom = polmod.zoom_spectrometer(
        *view,
        source=source,
        on_spectrum=spectra.append,
        on_survey=lambda _, rows: surveys.append(rows),
        **options,
    )
    for port in (0, 1):
        graph.connect((source, port), (zoom, port))
    source.run(graph)
    return spectra, surveys


def test_the_tuner_keeps_a_tones_time_and_its_tags(rng):
    tuner = channel_tuner(1000)
    tuner.tune(200, 10)
    waves = tone([1, 0.5j], 0.21, 20_000) + 100 * tone([1, 1], -0.1, 20_000)

    first, second = run(tuner, waves.astype(C), [C, C], [[tag(5000, "mark", 1)]])

    wanted = tone([1, 0.5j], 0.1, len(first.items))
    # The other tone is 40 dB stronger, and three of the channel's widths away.
    np.testing.assert_allclose([first.items[50:], second.items[50:]], wanted[:, 50:], atol=0.02)
    assert first.tags("mark") == second.tags("mark") == [(500, "mark", 1)]


def test_carriers_a_hertz_apart_are_read_apart(rng):
    rate, count = 8000, 8000 * 40
    waves = tone(linear(20), 1000 / rate, count) + tone(linear(-55), 1001 / rate, count)
    samples = SKEWED @ (0.01 * waves) + 0.01 * gaussian(rng, 2, count)

    spectra, surveys = surveyed(samples, rate, 1000, 20, polmod.Calibration.from_matrices(SKEWED))

    np.testing.assert_allclose(surveys[-1]["freq_hz"] - 14e6, [1000, 1001], atol=0.1)
    np.testing.assert_allclose(surveys[-1]["tilt_deg"], [20, -55], atol=1.5)
    assert "dc" not in surveys[-1]["kind"]
    assert len(spectra) == pytest.approx(25 * 40, rel=0.05)
    assert spectra[-1].time_s == pytest.approx(40, abs=0.2)


@pytest.mark.parametrize(("middle", "span"), [(0, None), (30e3, 20e3), (-49e3, 2e3)])
def test_a_bin_holds_its_share_of_the_noise_at_any_zoom(rng, middle, span):
    spectra, _ = surveyed(0.1 * gaussian(rng, 2, 400_000), 100e3, middle, span, bins=256)

    freq_hz = spectra[-1].freq_hz
    power = np.mean([s.stokes[16:-16, 0] for s in spectra if s.looks])
    # Over 10,000 independent values give a deviation of 1%.
    assert power == pytest.approx(0.02 * (freq_hz[1] - freq_hz[0]) / 100e3, rel=0.05)
    assert freq_hz[0] >= 14e6 - 50e3


def test_a_second_run_starts_afresh_however_the_stream_is_cut(rng):
    spectra, graph, rate = [], gr.top_block(), 96_000
    zoom = polmod.zoom_spectrometer(9e3, 4e3, bins=256, samp_rate=rate, on_spectrum=spectra.append)
    receiver, meter = polmod.diversity_receiver(9e3, samp_rate=rate), polmod.overload_meter(rate)
    samples = tone(0.1 * linear(70), 0.1, rate) + 0.01 * gaussian(rng, 2, rate)
    starts, audio = [source(channel) for channel in samples.astype(C)], Output(F)
    for port, start in enumerate(starts):
        for block in (zoom, receiver, meter):
            graph.connect(start, (block, port))
    graph.connect(receiver, audio.sink)

    runs = []
    for cut in (100_000_000, 997):
        finish(graph, most_items=cut)
        runs.append([(s.time_s, *s.stokes.ravel()) for s in spectra])
        assert receiver.reading()["tilt_deg"] == pytest.approx(70, abs=0.5)
        assert meter.overloaded() == []
        spectra.clear()
        for start in starts:
            start.rewind()

    np.testing.assert_array_equal(*runs)
    assert len(audio.items) == pytest.approx(2 * 48_000, rel=0.01)


def test_a_recording_pauses_winds_and_loops():
    rate, got = 10_000, []
    write_sigmf("ramp", np.tile(np.arange(2 * rate) / 1e5, (2, 1)) + 0j, rate)
    source, graph = polmod.source("ramp.sigmf-meta", may_seek=True), gr.top_block()
    sink = array_sink(lambda first, _: got.extend((1e5 * first.real).round()), [C, C])
    for port in (0, 1):
        graph.connect((source, port), (sink, port))

    with running(graph):
        wait_until(lambda: got)
        source.set_paused(True)
        time.sleep(0.5)
        before = len(got)
        source.seek(1.8)
        time.sleep(0.2)
        assert len(got) == before
        source.set_paused(False)
        wait_until(lambda: source.player.is_at_end and got[-1] == 2 * rate - 1)
        assert got == [*range(before), *range(18_000, 20_000)]
        source.set_repeat(True)
        wait_until(lambda: got[-1] < 18_000)
        assert got[before + 2000] == 0
        source.close()


def test_the_blanker_can_be_switched(rng):
    samples = (0.01 * gaussian(rng, 2, 50_000)).astype(C)
    samples[:, 20_000] = 5
    front_end = polmod.front_end(samp_rate=48_000, cancel=True)

    for blanks in (False, True):
        front_end.set_cancel(blanks)
        first, _ = run(front_end, samples, [C, C])
        assert (abs(first.items).max() < 0.1) == blanks
        front_end = polmod.front_end(samp_rate=48_000, cancel=True)
    with pytest.raises(polmod.InputError, match="no blanker"):
        polmod.front_end(samp_rate=48_000).set_cancel(True)


#: Machado, Oliveira and Fernandes (2009), for linear RGB and the full deficiency.
EYES = {
    "protan": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deutan": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ],
    "tritan": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.303900],
    ],
}


def least_difference(hue, eye):
    """In CIELAB, among tilts that are 45° or more apart, and the unpolarised."""
    turns = np.radians(np.arange(0, 360, 15))
    stokes = np.stack([1 + 0 * turns, np.cos(turns), np.sin(turns), 0 * turns], axis=1)
    rgb = colours(np.vstack([stokes, [1, 0, 0, 0]]), (-1, 0), hue)
    light = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    to_xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    x, y, z = np.cbrt(to_xyz @ (EYES[eye] @ light.T).clip(0.009, 1))
    lab = np.stack([116 * y, 500 * (x - y), 200 * (y - z)], axis=1)
    apart = [np.linalg.norm(lab[:-1] - np.roll(lab[:-1], k, axis=0), axis=1) for k in range(6, 13)]
    return min(np.min(apart), np.linalg.norm(lab[:-1] - lab[-1], axis=1).min())


@pytest.mark.parametrize("eye", EYES)
def test_the_colour_blind_can_read_their_scale(eye):
    """A difference of 2.3 is just noticeable."""
    assert least_difference("tilt-cvd", eye) > 12
