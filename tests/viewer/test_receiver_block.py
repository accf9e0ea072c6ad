# SPDX-License-Identifier: GPL-3.0-or-later
"""diversity_receiver against theory, on arrays."""

import threading

import numpy as np
import pytest
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.band.listening import WantedSignal
from gnuradio.polmod.blocks.support.array_ports import array_sink

from support.listening import (
    CARRIERS,
    FLOOR,
    INTERFERER,
    RATE,
    WANTED,
    band,
    better_antenna_db,
    heard_db,
    theory_db,
)
from support.signals import SKEWED, gaussian, linear, tone
from support.station import peak_hz
from support.streams import C, F, running, wait_until

DIAL, AUDIO = WANTED - 1000, 48_000


def wired(samples, receiver, rate=RATE, **options):
    graph, parts = gr.top_block(), [[], []]
    source = polmod.source(samples, samp_rate=rate, **options)
    for port in (0, 1):
        graph.connect((source, port), (receiver, port))
    for port in range(receiver.output_signature().max_streams()):
        keep = parts[port].append
        graph.connect(
            (receiver, port), array_sink(lambda x, keep=keep: keep(x.copy()), [(F, C)[port]])
        )
    return graph, source, parts


def played(samples, receiver, rate=RATE, pace=True):
    graph, source, parts = wired(samples, receiver, rate, pace=pace)
    source.run(graph)
    return [np.concatenate(own) for own in parts if own]


def next_audio(parts, seconds, skipped_s=0.7):
    first = sum(map(len, parts[0])) + round(skipped_s * AUDIO)
    wait_until(lambda: sum(map(len, parts[0])) > first + seconds * AUDIO, 60)
    return np.concatenate(parts[0])[first : first + round(seconds * AUDIO)]


def orthogonal(jones):
    return np.array([-jones[1], jones[0]]).conj()


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({"weights": "ch1"}, [1, 0]),
        ({"weights": "ch2"}, [0, 1]),
        ({"passband": (100, 1200)}, None),
        ({"weights": "noise"}, np.linalg.eigh(FLOOR)[1][:, 0]),
        (
            {"state": "rhcp", "calibration": polmod.Calibration.from_matrices(SKEWED)},
            np.linalg.inv(SKEWED).conj().T @ [1, -1j],
        ),
    ],
)
def test_each_choice_gives_the_snr_of_its_weights(rng, options, weights):
    receiver = polmod.diversity_receiver(**{"dial": DIAL, "samp_rate": RATE} | options)
    receiver.set_focus((950, 1050))

    (audio,) = played(np.tile(band(rng), 2), receiver)

    # The median of 1,000 independent bins has a deviation of 0.2 dB.
    heard = heard_db(audio[-2 * AUDIO :], 1000, floor_hz=(200, 1100))
    assert heard == pytest.approx(theory_db(WANTED, weights), abs=0.8)
    assert receiver.gain_db == pytest.approx(
        theory_db(WANTED, weights) - better_antenna_db(WANTED), abs=1
    )


def test_the_orthogonal_nulls_the_strongest_and_the_band_has_the_same_weights(rng):
    receiver = polmod.diversity_receiver(
        DIAL, samp_rate=RATE, weights="orthogonal", band_output=True
    )
    samples = np.tile(band(rng), 2)

    audio, whole = played(samples, receiver)

    assert heard_db(audio[-2 * AUDIO :], 2000) < better_antenna_db(INTERFERER) - 35
    assert len(whole) == samples.shape[1]
    weights = orthogonal(SKEWED @ CARRIERS[INTERFERER][0])
    in_band = heard_db(whole[-2 * RATE :].real, WANTED, RATE, (30e3, 50e3)) + 3
    assert in_band == pytest.approx(theory_db(WANTED, weights), abs=0.5)


def test_a_signal_wider_than_the_channel_is_steered_to_over_a_floor_that_is_given(rng):
    state = SKEWED @ linear(-50)
    noise = np.linalg.cholesky(FLOOR) @ gaussian(rng, 2, RATE)
    receiver = polmod.diversity_receiver(samp_rate=RATE)
    receiver.set_floor(FLOOR / RATE)

    played(0.05 * np.outer(state, gaussian(rng, RATE)) + noise, receiver)

    weights = receiver.weights
    snr = abs(weights.conj() @ state) ** 2 / (weights.conj() @ FLOOR @ weights).real
    assert snr > 0.98 * (state.conj() @ np.linalg.solve(FLOOR, state)).real


def test_a_signal_under_the_noise_of_its_passband_is_steered_to(rng):
    """It is 13 dB under the noise in 2.7 kHz, and turns by 1.5° a second."""
    rate, seconds, level = 12_000, 30, 0.01 * np.sqrt(135 / 12_000)
    tilts = 20 + 1.5 * np.arange(rate * seconds) / rate
    wave = level * linear(tilts) * tone([1], 1500 / rate, rate * seconds)
    receiver = polmod.diversity_receiver(samp_rate=rate)

    played(wave + 0.01 * gaussian(rng, 2, rate * seconds), receiver, rate, pace=False)

    weights = receiver.weights / np.linalg.norm(receiver.weights)
    assert 20 * np.log10(abs(weights.conj() @ linear(tilts[-1]))) > -0.5


@pytest.mark.parametrize("rate", [12_000, 62_500, 1_024_000])
@pytest.mark.parametrize("mode", ["usb", "lsb", "cw", "am", "fm"])
def test_each_mode_gives_its_tone_at_its_pitch(rng, mode, rate):
    times, dial = np.arange(rate) / rate, rate / 100
    turn = 2 * np.pi * 700 * times
    wave = {
        "usb": np.exp(1j * turn) + 3 * np.exp(-2j * turn),
        "lsb": np.exp(-1j * turn) + 3 * np.exp(2j * turn),
        "cw": 1 + 3 * np.exp(1j * turn),
        "am": 1 + 0.5 * np.cos(turn),
        "fm": np.exp(2j * np.sin(turn)),
    }[mode] * np.exp(2j * np.pi * dial * times)
    samples = 0.1 * np.outer(linear(80), wave) + 1e-3 * gaussian(rng, 2, rate)
    samples[:, rate // 10] = np.nan

    (audio,) = played(samples, polmod.diversity_receiver(dial, mode=mode, samp_rate=rate), rate)

    assert len(audio) == pytest.approx(AUDIO, rel=0.01)
    assert abs(peak_hz(audio[AUDIO // 2 :], AUDIO)) == pytest.approx(700, abs=1)
    assert 0.05 < audio[AUDIO // 2 :].std() < 0.25
    assert heard_db(audio[AUDIO // 2 :], 700) > 45


def test_a_null_finds_an_interferer_far_from_the_dial_and_stays_on_it_as_it_drifts(rng):
    rate, seconds = 100_000, 6
    times = np.arange(rate * seconds) / rate
    interferer = SKEWED @ linear(55)
    samples = 0.1 * np.outer(interferer, np.exp(2j * np.pi * (-40_000 + 25 * times) * times))
    samples += 0.01 * tone([1, 0], 0.31, len(times)) + 0.003 * gaussian(rng, 2, len(times))
    receiver = polmod.diversity_receiver(30_000, samp_rate=rate, weights="null", null=-40_030)

    graph, source, _ = wired(samples, receiver, rate, pace=True)
    source.run(graph)

    assert receiver.null_offset == pytest.approx(-40_000 + 50 * seconds, abs=80)
    weights = receiver.weights / np.linalg.norm(receiver.weights)
    assert 20 * np.log10(abs(weights.conj() @ interferer)) < -40
    assert receiver.null.depth_db > 35


def test_the_dial_follows_a_satellite(rng):
    rate, seconds, drift = 48_000, 5, -300
    times = np.arange(rate * seconds) / rate
    wave = np.outer(linear(40), np.exp(2j * np.pi * (5000 + drift / 2 * times) * times))
    receiver = polmod.diversity_receiver(5000, samp_rate=rate, mode="cw", follow=True)

    graph, source, parts = wired(
        0.02 * wave + 0.02 * gaussian(rng, 2, len(times)), receiver, rate, pace=True
    )
    source.run(graph)

    assert receiver.dial == pytest.approx(5000 + drift * seconds, abs=100)
    assert abs(peak_hz(np.concatenate(parts[0])[-AUDIO:], AUDIO)) == pytest.approx(700, abs=100)


def test_settings_change_while_it_runs(rng):
    receiver = polmod.diversity_receiver(-60_000, samp_rate=RATE, mode="cw")
    graph, _, parts = wired(band(rng), receiver, pace=True, repeat=True)
    with running(graph):
        wait_until(receiver.reading)
        receiver.set_calibration(polmod.Calibration.from_matrices(SKEWED))
        assert receiver.reading()["tilt_deg"] == pytest.approx(30, abs=0.5)

        receiver.set_dial(WANTED + 400)
        receiver.set_mode("lsb", (-600, -200))
        assert abs(peak_hz(next_audio(parts, 0.5), AUDIO)) == pytest.approx(400, abs=1)

        receiver.set_weights("held")
        held = receiver.weights
        receiver.set_dial(INTERFERER + 400)
        receiver.set_volume(0)
        assert not next_audio(parts, 0.2).any()
        assert abs(np.linalg.det([held, receiver.weights])) < 1e-9


def test_silence_and_noise_give_no_figures(rng):
    for samples in (np.zeros((2, 100_000), C), 0.1 * gaussian(rng, 2, 100_000)):
        receiver = polmod.diversity_receiver(samp_rate=48_000)
        (audio,) = played(samples, receiver, 48_000)
        assert np.isfinite(audio).all()
        assert (receiver.gain_db, receiver.reading()) == (None, None)


@pytest.mark.parametrize("dial", [-125_000, 125_000])
def test_the_very_edge_of_the_band_can_be_tuned_to(rng, dial):
    receiver = polmod.diversity_receiver(dial, samp_rate=RATE, weights="null", null=-dial)
    graph, source, parts = wired(band(rng), receiver)
    source.run(graph)
    assert np.isfinite(np.concatenate(parts[0])).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dial": 2e5}, "outside the band"),
        ({"mode": "wfm"}, "one of usb"),
        ({"passband": (500, 520)}, "100 Hz wide or more"),
        ({"weights": "null"}, "need an interferer"),
        ({"weights": "worst"}, "one of ch1"),
        ({"samp_rate": 1000}, "listening needs from 4000"),
        ({"samp_rate": None}, "sample rate"),
    ],
)
def test_wrong_settings_are_named(options, words):
    with pytest.raises(polmod.InputError, match=words):
        polmod.diversity_receiver(**{"samp_rate": RATE} | options)


@pytest.mark.parametrize("scale", [1, 0.3])
def test_the_overload_meter_names_the_channel_that_clips(rng, scale):
    samples = (0.05 * gaussian(rng, 2, 40_000)).astype(C)
    samples[1] = (20 * samples[1]).view(F).clip(-scale, scale).view(C)
    meter, graph = polmod.overload_meter(48_000, has_full_scale=scale == 1), gr.top_block()
    for port, channel in enumerate(samples):
        graph.connect(blocks.vector_source_c(channel.tolist()), (meter, port))
    graph.run()
    assert meter.overloaded() == [2]


def test_steps_that_waited_through_a_click_steer_nothing(rng, monkeypatch):
    """They are of the frequency before, and would be read at the new signal's place."""
    is_free, add, dials = threading.Event(), WantedSignal.add, []

    def held_up(self, spectrum):
        dials.append(receiver._steering.offset_hz)
        is_free.wait(30)
        return add(self, spectrum)

    monkeypatch.setattr(WantedSignal, "add", held_up)
    receiver = polmod.diversity_receiver(0, samp_rate=RATE)
    graph, _, parts = wired(band(rng), receiver, pace=True, repeat=True)
    with running(graph):
        next_audio(parts, 1, 0)
        receiver.set_dial(DIAL)
        receiver.set_focus((950, 1050))
        is_free.set()
        wait_until(lambda: dials.count(DIAL) > 24)

    assert dials.count(0) == 1
    assert theory_db(WANTED, receiver.weights) == pytest.approx(theory_db(WANTED), abs=1)
