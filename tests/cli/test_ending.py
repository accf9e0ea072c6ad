# SPDX-License-Identifier: GPL-3.0-or-later
"""How a run ends: it drains, says what was cut, destroys nothing, and fails in one line."""

import os
import re
import resource
import signal
import threading
import time
import wave
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.blocks.support.base import PythonBlock
from gnuradio.polmod.errors import BlockError
from gnuradio.polmod.files.recordings.recording import open_recording
from gnuradio.polmod.streams import flowgraph

from support.programs import program, refusal, write_sigmf
from support.radio import put_on_air, radio, started
from support.signals import gaussian, linear, tone
from support.streams import F, Output, wait_until

RX, RATE = "polmod_rx.py", 24_000
TUNING = ["--freq", "144M", "--samp-rate", RATE]


def band(rng, seconds=1):
    count = round(seconds * RATE)
    return 0.1 * tone(linear(30), 0.125, count) + 0.01 * gaussian(rng, 2, count)


def limited(kind, size):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (size, size))}


def test_a_reader_at_real_time_gets_every_sample(rng):
    put_on_air(band(rng))
    options = ["--mode", "combine", "--window", "3s", "--duration", "6"]
    with started(RX, radio(), *TUNING, *options) as process:
        count = 0
        while part := process.stdout.read(8 * RATE // 10):
            count += len(part) // 8
            time.sleep(0.1)
        assert process.wait(20) == 0

    assert count == 6 * RATE


def test_a_slow_computation_is_waited_for(rng):
    """As on a busy machine, where loading SciPy outlasts the signal."""
    put_on_air(band(rng))
    slow = """
import time
from gnuradio.polmod.band import spectrum
from gnuradio.polmod.cli.rx import main
from gnuradio.polmod.streams import flowgraph
flowgraph.READER_PATIENCE_S, survey = 0.5, spectrum.survey
spectrum.survey = lambda *given, **named: time.sleep(3) or survey(*given, **named)
exit(main())
"""
    options = ["--mode", "signals", "--duration", "1", "--timeout", "2"]

    result = program("python", "-c", slow, radio(), *TUNING, *options)

    np.testing.assert_allclose(result.column("freq_hz"), [144.003e6], atol=5, rtol=0)


def test_the_time_spent_computing_is_not_charged_to_the_reader():
    """Its work ends, and a moment passes before the scheduler counts what it took."""

    class slow_sink(PythonBlock):
        def general_work(self, input_items, output_items):
            time.sleep(1.5)
            self.is_busy = False
            time.sleep(0.2)
            self.consume_each(len(input_items[0]))
            return 0

    graph, source = gr.top_block(), blocks.vector_source_c([1])
    graph.connect(source, sink := slow_sink("slow_sink", [np.complex64], None))

    assert flowgraph.run(graph, lambda: True, lambda: None, origin=source, patience_s=1)
    assert sink.nitems_read(0) == 1


@pytest.mark.parametrize(("signals", "cause"), [(0, "took nothing for 10 s"), (2, "second signal")])
def test_what_a_stalled_reader_missed_is_reported(rng, signals, cause):
    put_on_air(band(rng))
    options = ["--mode", "combine", "--duration", "2", "--record", "kept.cf32"]
    with started(RX, radio(), *TUNING, *options) as process:
        kept = Path("kept.cf32")
        wait_until(lambda: kept.exists() and kept.stat().st_size == 2 * RATE * 16)
        for _ in range(signals):
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
        assert process.wait(40) == 1
        (line,) = process.stderr.read().decode().splitlines()

    assert cause in line
    lost_s = float(re.search(r"up to (\S+) s of 2 s did not reach", line)[1])
    assert 2 - 65536 / 8 / RATE <= lost_s + 0.01 <= 2.01  # the pipe holds the rest


LIVE_OUTPUTS = {
    "rows.csv": ["--mode", "measure"],
    "spectra.h5": ["--mode", "spectra", "--window", "100ms"],
    "audio.wav": ["--mode", "combine", "--window", "100ms"],
    "one.sigmf-meta": ["--mode", "combine", "--window", "100ms"],
}


@pytest.mark.parametrize("name", LIVE_OUTPUTS)
def test_a_second_live_run_keeps_the_first_ones_files(rng, name):
    command = [RX, radio(), *TUNING, *LIVE_OUTPUTS[name], "-o", f"out/{name}"]
    command += ["--record", "out/raw", "--duration", "0.4"]
    Path("out").mkdir()
    put_on_air(band(rng))
    program(*command)
    first = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    for path in Path("out").iterdir():
        os.utime(path, (1_700_000_000, 1_700_000_000))
    put_on_air(band(rng))

    result = program(*command)

    now = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert len(now) == 2 * len(first)
    for old, data in first.items():
        assert now[old.replace(".", "-20231114T221320Z.")] == data != now[old]
    assert "raw-20231114T221320Z.sigmf-meta" in result.errors
    assert open_recording("out/raw-20231114T221320Z.sigmf-meta").length == 0.4 * RATE


def test_a_live_run_that_cannot_start_moves_nothing():
    Path("rows.csv").write_text("earlier")

    program(RX, radio(fault="refuse"), *TUNING, "--mode", "measure", "-o", "rows.csv", status=1)

    assert [path.read_text() for path in Path().glob("rows*")] == ["earlier"]


def items_in(name):
    if name.endswith(".h5"):
        with h5py.File(name) as file:
            assert np.isfinite(file["V"][...]).all()
            (count,) = {len(file[part]) for part in ("I", "Q", "U", "V", "time_s", "utc")}
            return count
    if name.endswith(".wav"):
        with wave.open(name) as audio:
            return len(audio.readframes(audio.getnframes()))
    if name.endswith(".csv"):
        text = Path(name).read_text()
        assert text.endswith("\n")
        return len(text.splitlines())
    recording = open_recording(name, channels=1)
    assert not recording.notes
    return recording.length


@pytest.mark.parametrize("name", LIVE_OUTPUTS)
def test_a_full_disk_is_one_line_and_what_was_written_opens(rng, name):
    path = write_sigmf("in", band(rng, 60), RATE)
    options = [*LIVE_OUTPUTS[name], "-o", name, *["--window", "64"] * (name == "rows.csv")]
    full = {"status": 1, **limited(resource.RLIMIT_FSIZE, 1_000_001)}

    from_file = refusal(RX, path, *options, **full)
    assert not Path(name).exists()
    samples = Path("in.sigmf-data").read_bytes()
    from_pipe = refusal(RX, "-", "--samp-rate", RATE, *options, stdin=samples, **full)

    for line in (from_file, from_pipe):
        assert Path(name).stem in line
        assert "File too large" in line
    assert items_in(name) > 10


def test_a_received_file_that_cannot_be_written_ends_the_run_at_once(rng):
    Path("big").write_bytes(rng.bytes(6000))
    link = ["--samp-rate", "250k", "--symbol-rate", "62.5k"]
    program("polmod_tx.py", "--send", "big", *link, "--output", "air.cf32")
    options = [*link, "--freq", "1G", "--receive", "inbox", "--quiet"]

    line = refusal(RX, radio(), *options, status=1, **limited(resource.RLIMIT_FSIZE, 5000))

    assert "inbox/big: File too large" in line


@pytest.mark.parametrize("window", [[1 << 26], [1 << 16, "--fft", 1024], [1 << 20, "--fft", 64]])
def test_a_lack_of_memory_is_one_line(rng, window):
    options = ["--samp-rate", RATE, "--mode", "combine", "--window", *window, "-o", "out.cf32"]
    samples = band(rng, 2).T.astype("<c8").tobytes()
    small = limited(resource.RLIMIT_AS, 1_100_000 << 10)

    assert "out of memory" in refusal(RX, "-", *options, stdin=samples, status=1, **small)


def test_a_growing_spectra_file_opens_and_so_does_one_that_was_killed(rng):
    put_on_air(band(rng))
    options = ["--mode", "spectra", "--fft", "256", "--window", "50ms", "-o", "live.h5"]
    with started(RX, radio(), *TUNING, *options) as process:
        wait_until(lambda: Path("live.h5").exists() and Path("live.h5").stat().st_size > 100_000)
        count = 0
        while count < 80:  # a B-tree's node is split on the way
            with h5py.File("live.h5") as file:
                assert len(file["time_s"]) >= count
                count = len(file["time_s"])
                assert all((file[name][:count].max(axis=1) > 0).all() for name in "IQU")
            assert process.poll() is None

    assert items_in("live.h5") >= count


def metered(**options):
    graph, source = gr.top_block(), polmod.source("demo:", **options.pop("source", {}))
    meter, tilts = polmod.polarimeter("50ms", source=source, **options), Output(F)
    graph.connect((source, 0), (meter, 0))
    graph.connect((source, 1), (meter, 1))
    graph.connect(meter, tilts.sink)
    return graph, source, tilts


def test_an_exception_in_a_stock_block_ends_the_run():
    graph, source, _ = metered()
    graph.connect(source, blocks.file_sink(8, "/dev/full"))

    with pytest.raises(polmod.RunError, match="the block file_sink failed"):
        source.run(graph)


def test_one_flowgraphs_fault_leaves_another_alone():
    def broken(_):
        time.sleep(0.2)
        raise ZeroDivisionError

    def run(graph, source, _):
        try:
            outcomes[id(graph)] = source.run(graph)
        except Exception as error:
            outcomes[id(graph)] = type(error)

    runs = [metered(source={"duration": 1}), metered(on_rows=broken), metered()]
    runs[2][0].connect(runs[2][1], blocks.file_sink(8, "/dev/full"))
    outcomes = {}
    threads = [threading.Thread(target=run, args=parts, daemon=True) for parts in runs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(30)

    assert [outcomes[id(graph)] for graph, *_ in runs] == [True, ZeroDivisionError, BlockError]
    assert len(runs[0][2].items) == 20


def test_a_failed_block_of_ours_does_not_hang_a_plain_flowgraph():
    script = """
import resource
from gnuradio import blocks, gr
from gnuradio.polmod.polmod_python import bin_combiner
graph, combiner = gr.top_block(), bin_combiner(1, 0, 1 << 27)
for port in (0, 1):
    graph.connect(blocks.null_source(8), (combiner, port))
graph.connect(combiner, blocks.null_sink(8))
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
graph.run()
"""
    result = program("python", "-c", script)

    assert "stopped: std::bad_alloc" in result.text + result.errors
