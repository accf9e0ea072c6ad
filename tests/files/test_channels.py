# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels that are planar, real, mirrored, or more than two."""

import json
import os
import re
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio import polmod
from gnuradio.polmod import InputError
from gnuradio.polmod.files.recordings.channels import Arrangement
from gnuradio.polmod.files.recordings.pipe import pipe_blocks

from support.programs import write_sigmf
from support.recorders import (
    RATE,
    assert_holds,
    beacon,
    integers,
    noise,
    opened,
    played,
    samples_of,
    tilt_of,
    write_mat73,
    write_wav,
)


def piped(path, datatype, **arrangement):
    descriptor, closed = os.open(path, os.O_RDONLY), threading.Event()
    blocks = pipe_blocks(
        descriptor, datatype, 2, 0, closed, pytest.fail, Arrangement(**arrangement)
    )
    samples = np.hstack(list(blocks))
    os.close(descriptor)
    return samples


@pytest.mark.parametrize("name", ["x.cf32", "x.sc16"])
def test_a_planar_file_is_noticed_and_then_read(rng, caplog, name):
    pair = beacon(rng)
    (pair.astype("<c8") if name == "x.cf32" else integers(pair.ravel())).tofile(name)

    samples = played(name, planar=True)[1]
    assert (tilt_of(samples), caplog.text) == (pytest.approx(30, abs=0.1), "")
    played(name)
    assert "--planar" in caplog.text


def write_five(form, five):
    """The names, and what else it takes to read them."""
    if form == "wav":
        return [write_wav("x.wav", five)], {}
    if form == "sigmf":
        return [write_sigmf("x", five)], {}
    if form in ("files", "collection"):
        names = [write_sigmf(f"x{k}", channel) for k, channel in enumerate(five)]
        streams = [{"name": name.stem} for name in names]
        Path("x.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
        return names if form == "files" else ["x.sigmf-collection"], {}
    if form == "two radios":
        return [write_wav("left.wav", five[:2]), write_wav("right.wav", five[2:])], {}
    if form == "npy":
        np.save("x.npy", five)
        return ["x.npy"], {}
    if form == "mat":
        return [write_mat73("x.mat", {"x": five})], {}
    (five if form == "planar" else five.T).astype("<c8").tofile("x.cf32")
    return ["x.cf32"], {"channel_count": 5, "planar": form == "planar"}


@pytest.mark.parametrize(
    "form", ["wav", "sigmf", "files", "collection", "two radios", "npy", "mat", "raw", "planar"]
)
def test_any_two_channels_of_five(rng, form):
    names, options = write_five(form, five := noise(rng, 5))

    np.testing.assert_array_equal(played(*names, channels=[4, 2], **options)[1], five[[3, 1]])
    with pytest.raises(InputError, match=r"5 channels .* --channels"):
        polmod.source(*names, **options)


def test_a_channel_of_each_of_two_numbered_radios(rng):
    four = noise(rng, 4)
    names = write_wav("radio1.wav", four[:2]), write_wav("radio2.wav", four[2:])

    assert_holds(opened(*names, channels="1,3"), four[::2])


def test_any_two_channels_of_a_pipe(rng):
    integers(five := noise(rng, 5), 2048).tofile("x")

    samples = piped("x", "sc16q11", chosen=(5, 1), count=5)

    np.testing.assert_allclose(samples, five[[4, 0]], atol=1 / 2048)


def write_real(form, real):
    if form == "stereo":
        return [write_wav("x.wav", real)], {}
    if form == "mono":
        return [write_wav(f"{side}.wav", own) for side, own in zip("lr", real, strict=True)], {}
    if form == "three":
        return [write_wav("x.wav", real[[1, 1, 0]])], {"channels": "3,1"}
    if form == "mat":
        scipy.io.savemat("x.mat", {"x": integers(real), "fs": RATE})
        return ["x.mat"], {}
    if form == "npy":
        np.save("x.npy", real)
        return ["x.npy"], {"samp_rate": RATE}
    write_sigmf("x", real, RATE, **{"core:datatype": "ri16_le"})
    integers(real).tofile("x.sigmf-data" if form == "sigmf" else "x.bin")
    return (["x"], {}) if form == "sigmf" else (["x.bin"], {"format": "ri16", "samp_rate": RATE})


@pytest.mark.parametrize("form", ["stereo", "mono", "three", "mat", "npy", "sigmf", "raw"])
def test_real_channels_keep_their_frequency_their_level_and_their_phase(caplog, form):
    field = np.array([[0.4], [0.2j]])
    wave = field * np.exp(2j * np.pi * 5000.2 / RATE * np.arange(8001))
    names, options = write_real(form, wave.real)

    source, samples = played(*names, real=True, **options)

    assert (source.samp_rate, source.settings.tuning.centre_hz) == (RATE / 2, RATE / 4)
    expected = wave[:, :-1:2] * (-1) ** np.arange(4000)
    np.testing.assert_allclose(samples[:, 300:-300], expected[:, 300:-300], atol=2e-4)
    with pytest.raises(InputError, match="--real"):
        polmod.source(*names, **options)


@pytest.mark.parametrize("form", ["stereo", "mono", "mat", "raw"])
@pytest.mark.parametrize("freq", [100.0, 1000.0, 5000.2])
def test_a_real_channel_that_clips_is_named(rng, caplog, form, freq):
    """A cosine of 0.7 is beyond 0.5 for 2·acos(5/7)/π of the time, which is 49%."""
    wave = np.array([[0.4], [0.7]]) * np.cos(2 * np.pi * freq / RATE * np.arange(8000))
    noisy = wave + 0.002 * rng.standard_normal(wave.shape)
    for sound in (wave, noisy):
        names, options = write_real(form, sound)
        played(*names, real=True, **options)
    assert "clipping" not in caplog.text

    names, options = write_real(form, noisy.clip(-0.5, 0.5))
    played(*names, real=True, **options)

    ((channel, share),) = re.findall(r"channel (.) is clipping in (\S+)%", caplog.text)
    assert (channel, float(share)) == ("2", pytest.approx(49, abs=5))


def test_real_channels_are_the_same_from_any_start_and_from_a_pipe(rng):
    real = noise(rng, samples=6001).real
    integers(real).tofile("x")

    whole = piped("x", "ri16", is_real=True)

    assert_holds(recording := opened(write_wav("x.wav", real), real=True), whole, atol=1e-6)
    np.testing.assert_allclose(samples_of(recording, 3, 50), whole[:, 3:], atol=1e-6)


@pytest.mark.parametrize(("freq", "carrier"), [(None, 5e3), (7.005e6, 7.005e6)])
def test_the_offset_of_real_channels_counts_from_their_0_hz(rng, freq, carrier):
    source = polmod.source(write_wav("x.wav", noise(rng).real), real=True, offset=5e3, freq=freq)

    assert (source.settings.freq_hz, source.offset) == (carrier, 5e3 - RATE / 4)


@pytest.mark.parametrize(("channel", "is_conjugate"), [(2, False), (1, False), (2, True)])
def test_one_mirrored_channel_is_noticed_and_then_mended(rng, caplog, channel, is_conjugate):
    pair = beacon(rng)
    pair[channel - 1] = pair[channel - 1].conj() * (1 if is_conjugate else 1j)
    write_wav("x.wav", pair)

    samples = played("x.wav", mirrored=channel)[1]
    assert not caplog.text
    played("x.wav")

    # A Q of the wrong sign leaves a phase of 90 degrees, which is the calibration's to find.
    samples[1] *= -1j if is_conjugate else 1
    assert tilt_of(samples) == pytest.approx(30, abs=0.1)
    assert "one channel has I and Q exchanged" in caplog.text
    assert "--mirrored" in caplog.text


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("x.cf32", {"channels": "1,3"}, "no channel 3 .* --channel-count"),
        ("x.cf32", {"channels": "0,1"}, "numbers from 1"),
        ("x.cf32", {"channels": "2,2"}, "twice"),
        ("x.cf32", {"channels": 1}, "must name two"),
        ("x.cf32", {"channel_count": 65}, "from 1 to 64"),
        ("x.cf32", {"channel_count": 7, "planar": True}, "does not divide into 7"),
        ("x.cf32", {"variable": "x"}, "not a MATLAB file"),
        ("x.cf32", {"mirrored": 3}, "1 or 2"),
        ("x.cf32", {"real": True}, "--samp-rate"),
        ("x.wav", {"planar": True}, "leave out --planar"),
        ("x.wav", {"channel_count": 4}, "leave out --channel-count"),
        ("x.sigmf-meta", {"real": True}, "leave out --real"),
        ("many.wav", {"channels": "1,2"}, "over 64 channels"),
        ("demo:", {"channels": "1,2"}, "for a recording"),
        ("demo:", {"real": True}, "for a sound card or a recording"),
    ],
)
def test_an_arrangement_that_does_not_fit_is_refused(rng, name, options, cause):
    pair = noise(rng)
    pair.astype("<c8").tofile("x.cf32")
    write_wav("x.wav", pair), write_sigmf("x", pair), write_wav("many.wav", noise(rng, 65, 9))

    with pytest.raises(InputError, match=cause):
        polmod.source(name, **options)
