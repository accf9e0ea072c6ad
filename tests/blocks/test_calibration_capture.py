# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, polmod

from support import streams
from support.signals import SKEWED, linear, ratio_through, received, tilt_error
from support.streams import B, C, F, Output, finish, run, running, source, tag, wait_until


def corrected_chain(capture):
    return [capture, polmod.three_term_correction(), polmod.ratio_to_tilt()]


def marks(values, spacing):
    return [tag(k * spacing, "standard", value) for k, value in enumerate(values)]


@pytest.mark.parametrize("most_items", [1, 7, 30, 1000])
def test_tags_mark_standards_and_the_next_item_is_corrected(most_items):
    tilts = np.repeat([0.0, 45, -45, 20, -70], 30)
    ratio = ratio_through(SKEWED, tilts)
    ratio[:90][np.arange(90) % 30 < 10] = 5j  # while the antenna turns
    capture = polmod.calibration_capture(length=20, settle=10, path="cal.json", freq=1e9)

    (output,) = run(
        corrected_chain(capture), [ratio], [F], [marks([0, 45.0, "-45"], 30)], most_items
    )

    assert abs(tilt_error(output.items[90:], tilts[90:])).max() < 0.01
    assert abs(tilt_error(output.items[89], -45)) > 0.5
    assert [offset for offset, *_ in output.tags("calibration")] == [90]
    assert len(output.tags("standard")) == 3
    assert polmod.Calibration.load("cal.json").freq_hz == [1e9]


@pytest.mark.parametrize("assumed_noise", [1.0, 3.0])
def test_power_and_dop_inputs_measure_the_noise(rng, assumed_noise):
    channels = received(rng, linear([0, 45, -45, 90, 30]), 64_000, snr_db=3) * [[1], [0.3]]
    estimator = polmod.ratio_estimator(64, assumed_noise)
    capture = polmod.calibration_capture([0, 45, -45, 90], length=1000)
    graph, output = gr.top_block(), Output(C)
    for port in range(2):
        graph.connect(source(channels[port], marks(["next"] * 4, 64_000)), (estimator, port))
    for port in range(3):
        graph.connect((estimator, port), (capture, port))
    graph.connect(capture, output.sink)

    finish(graph)

    assert capture.calibration.noise_ratio == pytest.approx(0.09, rel=0.03)
    assert capture.calibration.delta_e == pytest.approx(-0.3, abs=0.003)
    assert capture.calibration.check_errors_deg.max() < 1
    assert len(output.tags("standard")) == 4


def test_buttons_capture_and_the_result_goes_out_as_a_message():
    level = blocks.add_const_cc(0)
    capture, graph = polmod.calibration_capture(length=50, settle=20_000), gr.top_block()
    status, result = blocks.message_debug(), blocks.message_debug()
    zeros = source(np.zeros(100, C), repeat=True)
    graph.connect(zeros, level, blocks.throttle(8, 200_000), capture, blocks.null_sink(8))
    graph.msg_connect(capture, "status", status, "store")
    graph.msg_connect(capture, "calibration", result, "store")

    with running(graph):
        streams.post(capture, "capture", "sideways")
        wait_until(status.num_messages)
        for count, tilt in enumerate([45, 0, -45], 2):
            level.set_k(complex(ratio_through(SKEWED, tilt)))
            press = pmt.cons(pmt.intern("pressed"), pmt.from_long(tilt))
            streams.post(capture, "capture", press)
            wait_until(lambda count=count: status.num_messages() == count)
        wait_until(result.num_messages)

    words = streams.messages_of(status)
    assert "ignored the mark 'sideways'" in words[0]
    assert words[1] == "captured 45; still to come: 0, -45"
    matrix = streams.messages_of(result)[0]["matrix"].reshape(2, 2)
    np.testing.assert_allclose(matrix / matrix[0, 0], SKEWED / SKEWED[0, 0], atol=1e-5)


def test_a_refusal_keeps_the_stream_and_the_file(tmp_path):
    (tmp_path / "cal.json").write_text("earlier")
    ratio = ratio_through(SKEWED, np.repeat([10, 10, -45, 0], 10))
    capture = polmod.calibration_capture(length=10, path="cal.json")

    (output,) = run(capture, [ratio], [C], [marks([0, 45, -45], 10)])

    assert "0 and 45 coincide" in str(capture.refusal)
    assert (len(output.items), output.tags("calibration")) == (40, [])
    assert (tmp_path / "cal.json").read_text() == "earlier"


def test_bad_arguments_are_refused_at_once():
    with pytest.raises(ValueError, match="coincide"):
        polmod.calibration_capture([0, 90, -90])
    with pytest.raises(ValueError, match="does not exist"):
        polmod.calibration_capture(path="nowhere/cal.json")


def test_a_python_block_lives_as_long_as_its_flowgraph():
    graph, output = gr.top_block(), Output(B)
    slicer = polmod.tilt_slicer(2)
    alive = weakref.ref(slicer)
    graph.connect(source(np.array([0, 90], F)), slicer, output.sink)
    del slicer
    polmod.tilt_slicer(2)
    gc.collect()

    finish(graph)
    assert output.items.tolist() == [0, 1]

    del graph, output
    gc.collect()
    polmod.tilt_slicer(2)
    gc.collect()
    assert alive() is None


def test_an_exception_in_a_python_block_ends_the_flowgraph():
    slicer, graph = polmod.tilt_slicer(2), gr.top_block()
    slicer.alphabet = None
    graph.connect(source(np.zeros(10, F), repeat=True), slicer, blocks.null_sink(1))

    finish(graph, timeout=10)

    assert isinstance(slicer.error, AttributeError)


def estimate_and_capture(channels, tags, capture, window, vlen=1):
    estimator = polmod.ratio_estimator(window, vlen=vlen)
    graph, output = gr.top_block(), Output(F, vlen)
    for port in range(2):
        graph.connect(source(channels[port], tags), (estimator, port))
    for port in range(3):
        graph.connect((estimator, port), (capture, port))
    correction = polmod.three_term_correction(vlen=vlen)
    graph.connect(capture, correction, polmod.ratio_to_tilt(vlen), output.sink)
    return graph, estimator, output


@pytest.mark.parametrize("is_wired_back", [False, True])
def test_the_noise_balance_acts_at_the_calibrations_item(rng, is_wired_back):
    channels = received(rng, linear([0, 45, -45, 45]), 256_000, snr_db=0) * [[1], [0.3]]
    capture, published = polmod.calibration_capture(length=250), blocks.message_debug()
    tags = marks([0, 45, -45], 256_000)
    graph, estimator, output = estimate_and_capture(channels, tags, capture, 1024)
    graph.msg_connect(capture, "noise", published, "store")
    if is_wired_back:
        graph.msg_connect(capture, "noise", estimator, "noise")

    finish(graph, most_items=20)

    assert abs(output.items[750:] - 45).max() < 5
    assert output.items[750:].mean() == pytest.approx(45, abs=0.5)
    assert [offset for offset, *_ in output.tags("noise")] == [750]
    assert streams.messages_of(published)[0]["noise_ratio"] == pytest.approx(0.09, rel=0.03)


def test_a_weak_signal_calibrates_each_bin(rng):
    channels = received(rng, SKEWED @ linear([0, 45, -45, 20]), 8 * 4000, 3).reshape(2, -1, 8)
    capture = polmod.calibration_capture(length=8, samp_rate=8e3, vlen=8)
    graph, _, output = estimate_and_capture(channels, marks([0, 45, -45], 4000), capture, 500, 8)

    finish(graph)

    assert output.items[24:].mean(axis=0) == pytest.approx([20] * 8, abs=2.5)


def test_an_ignored_mark_does_not_end_a_capture():
    ratio = ratio_through(SKEWED, np.repeat([0, 45, -45, 20], 30))
    tags = [*marks([0, 45, -45], 30), tag(62, "standard", "sideways")]

    (output,) = run(polmod.calibration_capture(length=30), [ratio], [C], [tags])

    assert [offset for offset, *_ in output.tags("calibration")] == [90]


def test_a_step_is_repeated_and_a_restart_is_renewed():
    tilts = np.repeat([0, 0, 45, -45, 45, 20], 10)
    ratio = ratio_through(SKEWED, tilts) * np.where(np.arange(60) < 40, 1, 0.5j)
    chain = corrected_chain(polmod.calibration_capture(length=10))

    (output,) = run(chain, [ratio], [F], [marks(["next"] * 4 + ["renew"], 10)])

    assert [offset for offset, *_ in output.tags("calibration")] == [40, 50]
    assert output.items[50:] == pytest.approx([20] * 10, abs=0.01)


@pytest.mark.parametrize(
    ("fourth", "ratios", "cause"),
    [
        (90, ratio_through(SKEWED, [19] * 20), "71°"),
        ("rhcp", [np.divide(*(SKEWED @ [1, 1j])[::-1])] * 20, "other hand"),
        (90, ratio_through(SKEWED, np.linspace(80, 100, 20)), "not steady"),
    ],
)
def test_a_bad_fourth_standard_is_neither_adopted_nor_saved(tmp_path, fourth, ratios, cause):
    ratio = np.r_[ratio_through(SKEWED, np.repeat([0, 45, -45], 20)), ratios, 1]
    capture = polmod.calibration_capture([0, 45, -45, fourth], 20, path="cal.json")

    (output,) = run(capture, [ratio], [C], [marks(["next"] * 4, 20)])

    assert cause in str(capture.refusal)
    assert not output.tags("calibration")
    assert not (tmp_path / "cal.json").exists()
