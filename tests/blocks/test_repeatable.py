# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block gives the same items and tags in a second run, and however the stream is cut."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, polmod

from support import link
from support.programs import write_sigmf
from support.seeds import block_seed, generator
from support.signals import DATA, SKEWED, gaussian, linear, ratio_through, received, tone
from support.streams import B, C, F, finish, source, tag
from support.streams import Output as Sink

TAGS = [tag(0, "rx_time", 1.5), tag(777, "mark", 2)]
# These hold stock blocks, whose last bit depends on where VOLK finds the cuts.
ROUNDING = {"channel_simulator": 1e-6, "usb_audio": 1e-5, "audio_demodulator": 1e-5}


def steady(rng, samples=6000):
    return received(rng, SKEWED @ linear([0, 45, -45, 20]), samples, 15)


def with_reference(rng):
    return (steady(rng) + tone([1, 0.7j], -0.2, 24_000)).astype(C)


def framed(rng):
    wave = link.wave_of(link.frames(link.payloads_of(rng, 5, 20), gap=3))
    return link.on_air(rng, wave * gaussian(rng, wave.shape[1])).astype(C)


def jammed(rng):
    channels = np.tile(framed(rng), 4)
    channels[:, 40_000:70_000] += tone([2, 1j], 0.2, 30_000)
    channels[:, ::5003] = 99
    return channels


def skewed(rng):
    host = gaussian(rng, 40_000)
    return np.array([host, link.delayed(host, 2.4)], dtype=C)


def ratios(rng):
    return [(ratio_through(SKEWED, np.repeat([0, 45, -45, 20], 300)) + gaussian(rng, 1200) / 99)]


def standards(spacing):
    return [tag(k * spacing, "standard", tilt) for k, tilt in enumerate([0, 45, -45])]


def tilts(rng):
    return [rng.uniform(-90, 90, 2000).astype(F)]


def symbols(rng):
    return [rng.integers(8, size=2000).astype(B)]


def recorded():
    return polmod.source(write_sigmf("run", steady(generator(1))), start=0.003)


# For each block: how to make it, its inputs, the types of its outputs, and further tags.
CASES = {
    "ratio_estimator": (lambda: polmod.ratio_estimator(1700, 0.5), steady, [C, F, F, F], []),
    "symbol_integrator": (lambda: polmod.symbol_integrator(16), framed, [C, F, F], []),
    "calibration_capture": (
        lambda: polmod.calibration_capture(length=200, settle=9),
        ratios,
        [C],
        standards(300),
    ),
    "three_term_correction": (
        lambda: polmod.three_term_correction(0.1, 0.2j, -0.7),
        ratios,
        [C],
        [tag(500, "calibration", {"e00": 0.3, "e11": 0.0, "delta_e": -1.0})],
    ),
    "ratio_to_tilt": (polmod.ratio_to_tilt, ratios, [F, F], []),
    "tilt_slicer": (lambda: polmod.tilt_slicer(8), tilts, [B], [tag(900, "levels", 4)]),
    "tilt_rotator": (lambda: polmod.tilt_rotator(7.3, 0.4), tilts, [C, C], []),
    "tilt_modulator": (lambda: polmod.tilt_modulator(8, 5.5, transition=0.3), symbols, [C, C], []),
    "dc_remover": (lambda: polmod.dc_remover(4096), steady, [C, C], []),
    "channel_aligner": (lambda: polmod.channel_aligner.automatic(16), skewed, [C, C], []),
    "interference_filter": (lambda: polmod.interference_filter(16), jammed, [C, C], []),
    "front_end": (lambda: polmod.front_end(dc_block=True, delay=1.5), steady, [C, C], []),
    "carrier_tracker": (lambda: polmod.carrier_tracker(16), steady, [C, C], []),
    "reference_lock": (lambda: polmod.reference_lock(24e3, -5e3), with_reference, [C, C], []),
    "switched_pair": (lambda: polmod.switched_pair(20.5), lambda r: steady(r)[:1], [C, C], []),
    "polarisation_combiner": (lambda: polmod.polarisation_combiner(100), steady, [C], []),
    "channel_simulator": (
        lambda: polmod.channel_simulator(
            SKEWED, 0.1, 0.013, 1.3, 0, block_seed(), 0.01, (0.2, 9), (1, 0.1), (5, 0.01)
        ),
        steady,
        [C, C],
        [],
    ),
    "frame_sync": (lambda: polmod.frame_sync(16, host=True), framed, [C, F, C], []),
    "receiver": (
        lambda: polmod.receiver(16, 1, offset=0.6, dc_block=True, host=True, ratios=True),
        framed,
        [C, C, C],
        [],
    ),
    "polarimeter": (
        lambda: polmod.polarimeter(
            500, standards=[0, 45, -45], capture=4000, settle=100, samp_rate=24e3, reference=-5e3
        ),
        with_reference,
        [F, F, F, F, C],
        standards(6000),
    ),
    "symbol_receiver": (
        lambda: polmod.symbol_receiver(1, 8, DATA / "calibration_v1.json", samp_rate=16),
        framed,
        [B, F, F],
        [],
    ),
    "spectrometer": (
        lambda: polmod.spectrometer(20, bins=32, samp_rate=24e3),
        steady,
        [F, F, F, F],
        [],
    ),
    "signal_finder": (lambda: polmod.signal_finder(90, bins=64, samp_rate=24e3), steady, [F], []),
    "signal_combiner": (
        lambda: polmod.signal_combiner(50, bins=64, samp_rate=24e3),
        steady,
        [C],
        [],
    ),
    "pass_combiner": (lambda: polmod.pass_combiner(samp_rate=4e3), steady, [C], []),
    "follower": (lambda: polmod.follower("1s", samp_rate=4e3), steady, [F, F, F, F, C], []),
    "usb_audio": (lambda: polmod.usb_audio(48e3, 0, 12e3), lambda r: steady(r)[:1], [F], []),
    "audio_demodulator": (
        lambda: polmod.audio_demodulator(48e3, "fm", 0, 12e3),
        lambda r: steady(r)[:1],
        [F],
        [],
    ),
    "source": (recorded, lambda rng: [], [C, C], []),
    "host_transmitter": (
        lambda: polmod.host_transmitter(
            16, 1, spare=30, payloads=[b"one", b"two"], host_kind="file"
        ),
        lambda rng: steady(rng)[:1],
        [C, C],
        [],
    ),
    "transmitter": (
        lambda: polmod.transmitter(16, 1, offset=1.1, payloads=[b"one", b"two"]),
        lambda rng: [],
        [C, C],
        [],
    ),
}


def two_runs(name, most_items):
    make, signal, types, tags = CASES[name]
    block, graph = make(), gr.top_block()
    sinks = [Sink(kind, getattr(block, "bins", 1)) for kind in types]
    sources = [source(items, TAGS + tags) for items in signal(generator(1))]
    for port, start in enumerate(sources):
        graph.connect(start, (block, port))
    for port, end in enumerate(sinks):
        graph.connect((block, port), end.sink)
    for _ in range(2):
        finish(graph, most_items=most_items)
        yield [(end.items, sorted(end.tags(), key=lambda t: t[:2])) for end in sinks]
        for start in sources:
            start.rewind()
        for end in sinks:
            end.sink.reset()


def leaves(value):
    """Flat, to compare within rounding: NumPy's vector and scalar loops differ in the last bit."""
    if isinstance(value, dict):
        value = sorted(value.items())
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [len(value), *(leaf for part in value for leaf in leaves(part))]
    return [value]


@pytest.mark.filterwarnings("ignore:the calibration was made")
@pytest.mark.parametrize("name", CASES)
def test_a_second_run_and_other_cuts_change_nothing(name):
    first, *others = [result for cut in (100_000_000, 997, 61) for result in two_runs(name, cut)]

    assert len(first[0][0]) > 3
    for other in others:
        for (items, tags), (first_items, first_tags) in zip(other, first, strict=True):
            np.testing.assert_allclose(items, first_items, rtol=0, atol=ROUNDING.get(name, 0))
            assert leaves(tags) == pytest.approx(leaves(first_tags), 1e-12, 1e-12, nan_ok=True)


# These have no stream to give.
ELSEWHERE = "frame_decoder radio_sink rigctl_server rtl_tcp_sink sound_sink timf2_sink".split()  # noqa: SIM905
#: These give no stream, or use whichever weights are the latest. tests/viewer runs them twice.
LIVE = ["diversity_receiver", "overload_meter", "zoom_spectrometer"]


def test_no_public_block_is_left_out():
    public = {name for name in polmod.__all__ if hasattr(getattr(polmod, name), "mro")}
    assert {name for name in public if name.islower()} == {*CASES, *ELSEWHERE, *LIVE}


def test_frames_are_decoded_in_every_run(rng):
    graph, store = gr.top_block(), blocks.message_debug()
    sync, decoder = polmod.frame_sync(16), polmod.frame_decoder(16, 1)
    sources = [source(channel) for channel in framed(rng)]
    for port, start in enumerate(sources):
        graph.connect(start, (sync, port))
    graph.connect(sync, decoder)
    graph.msg_connect(decoder, "pdus", store, "store")

    for cut in (100_000_000, 61):
        finish(graph, most_items=cut)
        assert decoder.status().frames_good == 5
        for start in sources:
            start.rewind()

    assert store.num_messages() == 10
    assert all(pmt.equal(store.get_message(k), store.get_message(k + 5)) for k in range(5))
