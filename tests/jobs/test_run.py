# SPDX-License-Identifier: GPL-3.0-or-later
"""Any number of jobs on one input, each as it would be alone."""

import gc
from pathlib import Path

import h5py
import numpy as np
import pytest
import soundfile
from gnuradio import polmod
from gnuradio.polmod import jobs
from gnuradio.polmod.band.waterfall import Waterfall
from scipy.signal import hilbert

from support import link
from support.bands import wide
from support.programs import program, write_sigmf
from support.radio import put_on_air, radio
from support.signals import SKEWED, gaussian, linear, public_data, tone

RATE, CARRIER, STEP = 12_000, 14.074e6, 1500


def simulated(rng):
    count = 5 * RATE
    return 0.1 * tone(linear(30), 0.1, count) + wide(rng, linear(-50), 0.01, 0.2, 0.03, count)


def off_air(rng):
    path = sorted(public_data("off_air").glob("ft8_*.wav"))[0]
    audio = hilbert(soundfile.read(path)[0])[2 * RATE : 7 * RATE]
    return np.outer(linear(30), 0.2 * audio / audio.std())


def datasets(name):
    with h5py.File(name) as file:
        return {key: file[key][...] for key in file if key != "utc"}


@pytest.mark.parametrize("band", [simulated, off_air])
def test_four_jobs_through_a_retune_equal_each_alone_on_the_recording(rng, band):
    air = SKEWED @ band(rng)
    put_on_air(air + 0.01 * gaussian(rng, *air.shape) + 0.05)
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    source = polmod.source(
        radio(carrier=CARRIER), samp_rate=RATE, freq=CARRIER, offset=0, duration=5
    )
    waterfall = Waterfall()
    chosen = [
        jobs.Signals("signals.csv", window="1s"),
        jobs.Spectra("spectra.h5", window="500ms", fft=256, waterfall=waterfall),
        jobs.Combine("one.cf32", window="1s", fft=256),
        jobs.Record("raw.sigmf-meta"),
    ]
    with pytest.warns(polmod.CalibrationWarning, match="new phase"):
        run = jobs.Run(source, chosen, "cal.json", dc_block=True)

    def retune():
        if source.samples_given > 2.2 * RATE:
            source.set_freq(CARRIER + STEP)

    assert run.run(retune)

    alone = ["polmod_rx.py", "raw.sigmf-meta", "--cal", "cal.json", "--dc-block", "--mode"]
    rows = program(*alone, "signals", "--window", "1s")
    assert rows.data == Path("signals.csv").read_bytes()
    assert rows.column("time_s").max() > 3
    program(*alone, "spectra", "--window", "500ms", "--fft", 256, "-o", "alone.h5")
    np.testing.assert_equal(together := datasets("spectra.h5"), datasets("alone.h5"))
    assert set(together["shift_hz"]) == {0, STEP}
    stream = program(*alone, "combine", "--window", "1s", "--fft", 256).data
    assert stream == Path("one.cf32").read_bytes()
    assert 5.03 < len(stream) / 8 / RATE < 6  # with silence for the time that the radio settled
    assert "1 change of tuning" in run.reports[0].summary
    assert "shift_hz" in run.reports[1].cautions[0]
    if band is simulated:  # the tone stays in its column
        above_dc = waterfall.stokes[:, 132:, 0]
        assert set(above_dc[above_dc.any(axis=1)].argmax(axis=1)) == {22}


def test_one_jobs_fault_costs_no_other_its_results(rng):
    source = polmod.source(
        write_sigmf("in", simulated(rng) + 0.01 * gaussian(rng, 2, 5 * RATE), RATE)
    )
    Path("bytes").write_text("earlier")
    run = jobs.Run(source, [jobs.Link(750, "bytes"), jobs.Measure("rows.csv", window="1s")])

    with pytest.raises(polmod.RunError, match="no frame was found"):
        run.run()

    assert Path("bytes").read_text() == "earlier"
    assert len(Path("rows.csv").read_text().splitlines()) == 6
    assert run.reports[1].summary.startswith("5 windows")


def test_a_link_and_a_measurement_share_a_front_end(rng):
    payloads = link.payloads_of(rng, 5, 20)
    air = link.on_air(rng, link.wave_of(link.frames(payloads))) + 0.4
    source, rows = polmod.source(write_sigmf("in", air, 16e3)), []

    chosen = [jobs.Link(1e3, "bytes"), jobs.Measure(window=16, on_rows=rows.append)]
    jobs.Run(source, chosen, dc_block=True).run()

    assert Path("bytes").read_bytes() == b"".join(payloads)
    assert sum(len(part["time_s"]) for part in rows) == air.shape[1] // 16


def test_a_recording_needs_no_other_job():
    jobs.Run(polmod.source("demo:", duration=0.1), [jobs.Record("raw.cf32")]).run()

    assert Path("raw.cf32").stat().st_size == 16 * 25_000


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: [], "needs a job"),
        (lambda: [jobs.Signals("a.csv"), jobs.Measure("a.csv")], "both named"),
        (lambda: [jobs.Signals("-"), jobs.Combine("-")], "only one output"),
        (lambda: [jobs.Measure("a.csv")] * 2, "serves once"),
        (lambda: [jobs.Measure("a.csv"), jobs.Record("in.sigmf-meta")], "also an input"),
        (lambda: [jobs.Measure("a.csv"), jobs.Signals(window="9s")], "fewer than one window"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(rng, make, cause):
    source = polmod.source(write_sigmf("in", gaussian(rng, 2, RATE), RATE))

    with pytest.raises(polmod.InputError, match=cause):
        jobs.Run(source, make())

    assert {path.stem for path in Path().iterdir()} == {"in"}


def test_runs_leave_no_buffers_behind(rng):
    """A system has about 4,000 segments of shared memory, and a run takes twenty."""
    samples = rng.normal(size=(2, 20_000)) + 0j

    def segments_after(count):
        for _ in range(count):
            polmod.arrays.decode(samples, 16, 1)
            polmod.arrays.signals(samples, 20e3)
        for _ in range(2):  # a run's source is let go when the next run begins
            gc.collect()
            polmod.arrays.measure(samples, 20e3)
        gc.collect()
        return Path("/proc/self/maps").read_text().count("SYSV")

    assert -segments_after(2) + segments_after(10) < 60
