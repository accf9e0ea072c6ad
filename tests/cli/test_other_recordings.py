# SPDX-License-Identifier: GPL-3.0-or-later
"""Other programs' recordings, and slips of the hand, as the programs take them."""

import gzip
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio.polmod import InputError
from gnuradio.polmod.cli.inputs import refuse_bare_arguments
from gnuradio.polmod.cli.rx.options import check_mode, make_parser, warn_of_unused
from gnuradio.polmod.streams.tuning import open_tuned

from support.programs import program, refusal
from support.radio import radio
from support.recorders import NOON, RATE, auxi, beacon, integers, noise, write_wav

RX = "polmod_rx.py"


def strongest(result):
    row = max(result.rows, key=lambda row: float(row["snr_db"]))
    assert "warning" not in result.errors
    assert float(row["tilt_deg"]) == pytest.approx(30, abs=0.1)
    return row


def test_a_wav_in_parts_gives_radio_frequencies_and_utc(rng):
    for k, part in enumerate(np.hsplit(beacon(rng, 2 * RATE), 2)):
        write_wav(f"x_part{k + 1}.wav", part, auxi(NOON + k))

    options = "--mode", "signals", "--window", "2s", "--duration", "1h"
    row = strongest(program(RX, "x_part1.wav", "x_part2.wav", *options))

    assert (float(row["freq_hz"]), float(row["utc"])) == (pytest.approx(144.105e6, abs=2), NOON)


def test_real_channels_from_a_pipe_keep_their_frequencies(rng):
    three = np.vstack([noise(rng, 1, RATE), beacon(rng, RATE)]).real
    options = "--real", "--channel-count", 3, "--channels", "2,3", "--format", "ri16"

    result = program(
        RX, "-", *options, "--samp-rate", RATE, "--mode", "signals", stdin=integers(three).tobytes()
    )

    assert float(strongest(result)["freq_hz"]) == pytest.approx(5000, abs=2)


def test_a_container_on_a_pipe_ends_the_run(rng):
    packed = gzip.compress(integers(noise(rng)).tobytes())

    assert "gzip" in refusal(RX, "-", "--samp-rate", RATE, "--mode", "measure", stdin=packed)


def test_a_configuration_takes_the_same_options(rng):
    ch1, ch2 = beacon(rng, RATE)
    scipy.io.savemat("x.mat", {"a": [1j * ch2.conj(), ch2], "b": ch1, "fs": RATE})
    top = (
        'input = "x.mat"\nvariable = ["a", "b"]\nchannels = [3, 1]\nmirrored = 2\nplanar = false\n'
    )
    Path("station.toml").write_text(f'{top}[[job]]\nmode = "signals"\n')

    row = strongest(program(RX, "--config", "station.toml"))

    assert float(row["freq_hz"]) == pytest.approx(5000, abs=2)


def test_a_transmitter_does_not_write_to_a_file_named_like_a_radio():
    options = "--message", "hi", "--samp-rate", "1M", "--symbol-rate", "10k"

    assert "give soapy:driver=lime" in refusal("polmod_tx.py", *options, "--output", "driver=lime")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("driver=lime", "give soapy:driver=lime for a radio, or ./driver=lime for a file"),
        ("type=b200", "give uhd:type=b200"),
        ("soapy:driver=lime", "cannot write to the radio"),
    ],
)
def test_nor_does_a_receiver(output, cause):
    with pytest.raises(InputError, match=cause):
        check_mode(make_parser().parse(["x", "--output", output]))


@pytest.mark.parametrize("name", ["./driver=lime", "tilt=30.csv", "type=a/rows.csv", None])
def test_other_names_may_hold_an_equals_sign(name):
    assert refuse_bare_arguments(name) is None


@pytest.mark.parametrize(
    ("mode", "output", "is_doubted"),
    [
        ("measure", "rows.json", True),
        ("signals", "rows.XLSX", True),
        ("measure", "rows.txt", False),
        ("link", "rows.json", False),
    ],
)
def test_rows_are_said_to_be_csv_whatever_their_name(capfd, mode, output, is_doubted):
    warn_of_unused(make_parser().parse(["x", "--mode", mode, "--output", output]))

    assert (
        "will hold CSV, as rows always do; name it rows.csv" in capfd.readouterr().err
    ) == is_doubted


@pytest.mark.parametrize(("text", "seconds"), [("1h", 3600), ("2min", 120), ("1d", 86_400)])
def test_a_duration_may_name_its_unit(text, seconds):
    assert make_parser().parse(["x", "--duration", text]).duration == seconds


@pytest.mark.parametrize("freq", [144.1, 7.074, 1296])
def test_a_radio_is_not_tuned_to_megahertz_taken_for_hertz(caplog, freq):
    try:
        open_tuned(radio(), 2, 250e3, freq)
        said = caplog.text
    except InputError as error:
        said = f"{caplog.text} {error}"

    assert f"for megahertz, give --freq {freq}M" in said
