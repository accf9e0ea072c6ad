# SPDX-License-Identifier: GPL-3.0-or-later
"""The programs on the real gr-soapy blocks, with the simulated driver behind them."""

import json
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pmt
import pytest
import zmq
from gnuradio import polmod

from support import link
from support.programs import program, refusal
from support.radio import (
    LINK,
    TUNING,
    frames_on_air,
    payloads_in,
    put_on_air,
    radio,
    radio_log,
    started,
)
from support.signals import linear, received
from support.streams import run, tag, wait_until

RX = "polmod_rx.py"


def test_frames_arrive_with_both_channels_set_alike_and_off_the_carrier(rng):
    payloads = frames_on_air(rng)

    result = program(
        RX, radio(carrier=2.4e9), *LINK, "--gain", "33", "--carrier", "tone", "--duration", "0.5"
    )

    assert payloads_in(result.data)[:16] == 2 * payloads
    assert (
        radio_log()["ch1"]
        == radio_log()["ch2"]
        == {"rate": 250e3, "freq": 2.4e9 - 31250, "gain": 33, "agc": 0}
    )
    # The data pull the estimate: by 0.27 kHz rms over 100 seeds, and by 0.4 at most.
    assert float(re.search(r"carrier ([\d.]+) kHz", result.errors)[1]) == pytest.approx(
        31.25, abs=0.6
    )


def test_the_true_rate_is_used(rng):
    payloads = frames_on_air(rng, period=240e3 / 15625)

    result = program(RX, radio(clock=960e3), *LINK, "--duration", "0.3")

    assert payloads_in(result.data)[:8] == payloads
    assert "runs at 240 kS/s" in result.errors


def test_overflows_are_counted_and_survived(rng):
    payloads = frames_on_air(rng)

    result = program(
        RX, radio(overflow=20_000), *LINK, "--duration", "1", "--status-json", "status"
    )

    status = json.loads(Path("status").read_text().splitlines()[-1])
    assert set(payloads_in(result.data)) == set(payloads)
    assert 11 <= status["overflows"] <= 14
    assert status["frames_good"] > 25
    assert "sO" not in result.errors


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"fault": "refuse"}, "refused the stream (the driver said: the simulated radio refuses"),
        ({"fault": "inactive"}, "is silent"),
        ({"fault": "storm"}, "only overflows"),
        ({"fault": "silent", "after": 50_000}, "went silent after 50000 samples"),
        ({"fault": "storm", "after": 50_000}, "only overflows"),
        ({"fault": "error", "after": 50_000}, "STREAM_ERROR"),
    ],
)
def test_a_failing_driver_ends_the_run_and_loses_nothing(rng, fault, cause):
    payloads = frames_on_air(rng)
    Path("out").write_text("earlier")

    result = program(RX, radio(**fault), *LINK, "--timeout", "0.7", "-o", "out", status=1)

    assert cause in result.errors.splitlines()[-1]
    assert len(result.errors.splitlines()) < 30
    assert Path("out").read_bytes() == (
        b"".join(payloads + payloads[:1]) if "after" in fault else b"earlier"
    )


def test_what_a_driver_prints_stays_off_stdout_and_is_rationed(rng):
    payloads = frames_on_air(rng)

    result = program(RX, radio(fault="chatter"), *LINK, "--duration", "0.5")

    assert set(payloads_in(result.data)) == set(payloads)
    assert 1 <= result.errors.count("simulated radio: read") <= 21


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_every_output_and_the_recording_replays(rng, stop):
    frames_on_air(rng)
    options = ["--symbol-rate", "15625", "--bandwidth", "100k"]
    outputs = ["-o", "out", "--record", "kept", "--status-json", "status"]
    with started(RX, radio(carrier=2.4e9, overflow=30_000), *TUNING, *options, *outputs) as process:
        wait_until(lambda: Path("out").exists() and Path("out").stat().st_size > 400)
        process.send_signal(stop)
        assert process.wait(20) == 0

    assert program(RX, "kept.sigmf-meta", *options).data == Path("out").read_bytes()
    assert (
        json.loads(Path("status").read_text().splitlines()[-1])["bytes"]
        == Path("out").stat().st_size
    )
    pytest.importorskip("sigmf").fromfile("kept").validate()


def test_an_exception_in_a_python_block_ends_the_run(rng):
    frames_on_air(rng)
    broken = """
from gnuradio import polmod
from gnuradio.polmod.cli.rx import main
polmod.Alphabet.decide = lambda *_: 1 / 0
exit(main())
"""

    assert "ZeroDivisionError" in refusal("python", "-c", broken, radio(), *LINK, status=1)


def test_a_source_that_ends_is_a_fault():
    ending = """
from gnuradio import blocks
from gnuradio.polmod.cli import rx
from gnuradio.polmod.streams import tuning
short = blocks.vector_source_c([1] * 9000, vlen=2)
tuning.open_radio = lambda *_: tuning.Radio(short, 250e3, interleaved=True)
exit(rx.main())
"""
    assert "ended its stream" in refusal("python", "-c", ending, "iio:stand-in", *LINK, status=1)


def test_a_headless_run_imports_no_qt_and_no_other_driver(rng):
    put_on_air(received(rng, linear(30), 5000, 30))
    script = """
import sys
from gnuradio.polmod.cli.rx import main
main()
print(*sys.modules, file=sys.stderr)
"""

    result = program(
        "python", "-c", script, radio(), *TUNING, "--mode", "measure", "--duration", "0.1"
    )

    np.testing.assert_allclose(result.column("tilt_deg"), [30] * 6, atol=0.1)
    assert "gnuradio.soapy" in result.errors
    assert not re.search(
        r"PyQt|pyqtgraph|matplotlib|gnuradio\.(uhd|iio|qtgui|zeromq)", result.errors
    )


def test_a_pipe_in_any_pieces(rng):
    payloads = frames_on_air(rng)
    data = b"header" + (np.fromfile("air.cf32", "<f4") * 30000).astype("<i2").tobytes()
    with started(
        RX, "-", *LINK, "--format", "ci16", "--header-bytes", "6", stdin=subprocess.PIPE, bufsize=0
    ) as process:
        for piece in np.split(np.frombuffer(data, np.uint8), [3, 1001, 70_001]):
            process.stdin.write(piece.tobytes())
        assert process.stdout.read(40) == payloads[0]  # before the pipe ends
        process.stdin.close()
        assert payloads_in(process.stdout.read()) == payloads[1:]
        assert process.wait(20) == 0


def test_samples_in_and_frames_out_over_zeromq(rng):
    payloads = frames_on_air(rng)
    with (
        zmq.Context() as context,
        context.socket(zmq.PUB) as samples,
        context.socket(zmq.SUB) as frames,
    ):
        port = samples.bind_to_random_port("tcp://127.0.0.1")
        with context.socket(zmq.PUB) as spare:
            free = spare.bind_to_random_port("tcp://127.0.0.1")
        frames.subscribe(b"")
        with started(RX, f"zmq:tcp://127.0.0.1:{port}", *LINK, "--zmq-output", free, "-o", "out"):
            frames.connect(f"tcp://127.0.0.1:{free}")
            wait_until(lambda: samples.send(Path("air.cf32").read_bytes()) or frames.poll(100))
            pdu = pmt.deserialize_str(frames.recv())
            listening = [
                line.split()[1]
                for line in Path("/proc/net/tcp").read_text().splitlines()
                if " 0A " in line
            ]

    assert bytes(pmt.u8vector_elements(pmt.cdr(pdu))) in payloads
    assert [place for place in listening if place.endswith(f":{free:04X}")] == [
        f"0100007F:{free:04X}"
    ]


def test_the_transmitter_drives_a_sink():
    program("polmod_tx.py", "--message", "over the air", *LINK, "--gain", "20", "-o", radio())

    sent = np.fromfile("air.cf32", "<c8").reshape(-1, 2).T
    assert link.Reception(sent).data == [b"over the air"]
    assert abs(sent).max() < 0.75
    assert not sent[:, -1000:].any()
    assert radio_log()["ch1"] == radio_log()["ch2"]
    assert "refused" in refusal(
        "polmod_tx.py", "--message", "a", *LINK, "-o", radio(fault="refuse"), status=1
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([radio(), "--samp-rate", "250k"], "--freq"),
        ([radio(), "--freq", "1G"], "--samp-rate"),
        ([radio(), *TUNING, "--gain", "90"], "0 to 70 dB"),
        ([radio(), "--freq", "9G", "--samp-rate", "250k"], "tuned to 6 GHz"),
        ([radio(), "--freq", "1G", "--samp-rate", "900M"], "sample rate"),
        (["soapy:serial=1", *TUNING], "driver="),
        ([radio(), "b.cf32", *TUNING], "only input"),
    ],
)
def test_wrong_settings_are_named(arguments, cause):
    assert cause in refusal(RX, *arguments, "--mode", "measure")


def test_lost_samples_show_in_the_times_and_in_the_recording(rng):
    put_on_air(received(rng, linear(30), 5000, 30))
    options = ["--mode", "measure", "--window", "15000"]

    result = program(
        RX, radio(overflow=20_000), *TUNING, *options, "--duration", "0.4", "--record", "kept"
    )

    steps = np.diff(result.column("time_s")) * 250e3
    assert ((steps > 20_777 - 1) & (steps < 20_777 + 1250)).all()
    assert program(RX, "kept", *options).data == result.data


@pytest.mark.parametrize(("late", "overflows"), [(0, 0), (5, 3)])
def test_only_a_time_that_disagrees_with_the_count_is_an_overflow(rng, late, overflows):
    def stamp(k):
        time = pmt.make_tuple(
            pmt.from_uint64(1_700_000_000), pmt.from_double(k * (1000 + late) / 1e6)
        )
        return tag(1000 * k, "rx_time", time)

    receiver = polmod.receiver(1e6, 62.5e3)
    run(receiver, received(rng, linear(30), 5000, 30), [], [[stamp(k) for k in range(4)]])

    assert receiver.status().overflows == overflows
