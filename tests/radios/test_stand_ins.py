# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and IIO, against stand-ins with the real classes' methods. The real ones are never made."""

import os
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock, call

import pytest
from gnuradio import iio, soapy, uhd
from gnuradio.polmod import InputError, RunError
from gnuradio.polmod.radios import Tuning, open_radio
from gnuradio.polmod.streams.driver_output import DriverOutput

from support.programs import program

TUNING = Tuning(2.4e9, 2e6, 40)


def stand_in(monkeypatch, module, name):
    block = MagicMock(spec=dir(getattr(module, name)))
    monkeypatch.setattr(module, name, MagicMock(return_value=block))
    return block


def usrp(monkeypatch, name):
    block = stand_in(monkeypatch, uhd, name)
    block.get_gain_range.return_value = uhd.meta_range_t(0, 76, 1)
    block.get_time_now.return_value = uhd.time_spec(5.0)
    block.get_center_freq.return_value, block.get_samp_rate.return_value = 2.4e9, 1.92e6
    return block


@pytest.mark.parametrize("name", ["usrp_source", "usrp_sink"])
def test_a_usrp_is_tuned_on_one_tick_and_its_rate_read_back(monkeypatch, name):
    block = usrp(monkeypatch, name)

    radio = open_radio("uhd:type=b200", TUNING, transmit=name == "usrp_sink")

    names = [made[0] for made in block.method_calls]
    timed = block.method_calls[
        names.index("set_command_time") + 1 : names.index("clear_command_time")
    ]
    assert timed == [call.set_center_freq(2.4e9, 0), call.set_center_freq(2.4e9, 1)]
    assert block.set_command_time.call_args[0][0].get_real_secs() > 5
    assert block.set_gain.call_args_list == [call(40, 0), call(40, 1)]
    assert list(getattr(uhd, name).call_args[0][1].channels) == [0, 1]
    assert radio.samp_rate == 1.92e6


def test_a_twinrx_shares_its_lo_and_has_no_agc(monkeypatch):
    block = usrp(monkeypatch, "usrp_source")
    block.get_lo_sources.return_value = ["internal", "external", "companion"]
    block.set_rx_agc.side_effect = RuntimeError("not implemented")

    open_radio("uhd:", TUNING)

    assert block.set_rx_agc.call_args_list == [call(False, 0), call(False, 1)]
    assert block.set_lo_source.call_args_list == [
        call("internal", "all", 0),
        call("companion", "all", 1),
    ]
    assert block.set_antenna.call_args_list == [call("RX1", 0), call("RX2", 1)]


def test_an_ad9361_gets_manual_gain_on_both_channels(monkeypatch):
    block = stand_in(monkeypatch, iio, "fmcomms2_source_fc32")

    open_radio("iio:local:", TUNING)

    assert iio.fmcomms2_source_fc32.call_args[0][:2] == ("local:", [True] * 4)
    assert block.set_gain_mode.call_args_list == [call(0, "manual"), call(1, "manual")]
    assert block.set_gain.call_args_list == [call(0, 40), call(1, 40)]


def test_a_usrps_transmitter_is_given_no_start_time(monkeypatch):
    block = usrp(monkeypatch, "usrp_sink")

    open_radio("uhd:type=b200", TUNING, transmit=True)

    assert not block.set_start_time.called


@pytest.mark.parametrize(
    ("board", "freq", "arguments", "note"),
    [
        ("WBX-120 RX", 2.4e9, "", "only with SBX"),
        ("UBX RX", 4e8, "", "dboard_clock_rate=20e6"),
        ("UBX RX", 4e8, "dboard_clock_rate=20e6", None),
        ("UBX RX", 2.4e9, "", None),
    ],
)
def test_an_x310s_boards_decide_whether_its_phase_repeats(
    monkeypatch, board, freq, arguments, note
):
    block = usrp(monkeypatch, "usrp_source")
    block.get_center_freq.return_value = freq
    block.get_usrp_info.return_value = {"mboard_id": "X310", "rx_subdev_name": board}

    notes = open_radio(f"uhd:{arguments}", Tuning(freq, 2e6, 20)).notes

    assert [note in text for text in notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("tuning", "cause"),
    [
        (Tuning(2.4e9, 500e3), "filters the first channel"),
        (Tuning(5.8e9, 2e6, 70), "to 62 dB"),
        (Tuning(30e6, 2e6), "70 MHz"),
    ],
)
def test_what_an_ad9361_would_only_log_is_refused(monkeypatch, tuning, cause):
    stand_in(monkeypatch, iio, "fmcomms2_source_fc32")

    with pytest.raises(InputError, match=cause):
        open_radio("iio:local:", tuning)


@pytest.mark.parametrize(
    ("freq", "transmit", "port"),
    [(4e8, False, "LNAL"), (2.4e9, False, "LNAH"), (1.2e9, True, "BAND1"), (2.4e9, True, "BAND2")],
)
def test_a_lime_gets_the_port_for_its_band_and_keeps_its_phase(monkeypatch, freq, transmit, port):
    name = "sink" if transmit else "source"
    block = stand_in(monkeypatch, soapy, name)
    block.get_gain_range.return_value = soapy.range_t(0, 60)
    block.get_sample_rate.return_value, block.get_frequency.return_value = 2e6, freq

    open_radio("soapy:driver=lime", Tuning(freq, 2e6, stream_args="latency=0"), transmit)

    assert block.set_antenna.call_args_list == [call(0, port), call(1, port)]
    assert getattr(soapy, name).call_args[0][4] == "latency=0" + (
        "" if transmit else ",alignPhase=true"
    )


IIO_STAND_IN = """
import ctypes, os, sys, time
from unittest.mock import MagicMock
from gnuradio import blocks, gr, iio
from gnuradio.polmod.cli import rx

class NeverStarted(MagicMock):
    def __del__(self):
        hangs = int(gr.minor_version()) < 8
        if hangs and not self._mock_parent and "--cal" in sys.argv:
            time.sleep(1000)

def stand_in(*_):
    ctypes.CDLL(None).printf(os.environ["SAYS"].encode())
    time.sleep(0.1)
    radio, samples = NeverStarted(), blocks.null_source(8)
    radio.to_basic_block = samples.to_basic_block
    return radio

iio.fmcomms2_source_fc32 = stand_in
sys.modules["gnuradio.polmod.streams.inputs.radio"].size_output_buffers = lambda *_: None
exit(rx.main())
"""


@pytest.mark.parametrize(
    ("says", "options", "status", "words"),
    [
        ("OOO", [], 0, "3 overflows"),
        ("Unable to write attribute in_voltage1_hardwaregain: -22\n", [], 1, "refused a setting"),
        ("[ERROR] Channel alignment failed\n", [], 0, "warning: the radio failed to align"),
        ("audio_alsa_source :warning: unable to support sampling rate 96000\n", [], 1, "refused"),
        ("", ["--cal", "missing.json"], 2, "cannot read"),
    ],
)
def test_gr_iios_habits(says, options, status, words):
    command = [
        "iio:stand-in",
        "--freq",
        "1G",
        "--samp-rate",
        "1M",
        "--mode",
        "measure",
        "--duration",
        "20",
    ]

    result = program(
        "python",
        "-c",
        IIO_STAND_IN,
        *command,
        *options,
        status=status,
        env=os.environ | {"SAYS": says},
    )

    assert words in result.errors


def test_a_lime_mini_gets_a_port_that_it_has(monkeypatch):
    block = stand_in(monkeypatch, soapy, "source")
    block.list_antennas.return_value = ["NONE", "LNAH", "LNAL_NC", "LNAW", "Auto"]
    block.get_gain_range.return_value = soapy.range_t(0, 60)
    block.get_sample_rate.return_value, block.get_frequency.return_value = 2e6, 4e8

    open_radio("soapy:driver=lime", Tuning(4e8, 2e6, channels=1))

    assert block.set_antenna.call_args_list == [call(0, "LNAW")]


@pytest.mark.parametrize(
    ("marks", "counts"),
    [("SLLL", (0, 0, 4)), ("DOD", (3, 0, 0)), ("aUaUOaO", (2, 2, 0)), ("SDR found", (0, 0, 0))],
)
def test_every_drivers_marks_are_counted(marks, counts):
    heard = DriverOutput()

    rest = heard._without_marks(marks)

    assert (heard.overflows, heard.underflows, heard.late) == counts
    assert rest == ("" if any(counts) else marks)


class Rspduo:
    """As gr-sdrplay3's, it only logs a rate that it lacks, and takes gains as reductions."""

    def __init__(self, selector, rspduo_mode, antenna, stream_args):
        assert (rspduo_mode, antenna) == ("Dual Tuner (diversity reception)", "Both Tuners")
        assert stream_args == {"output_type": "fc32", "channels_size": 2}
        self.rate, self.freq, self.agc, self.reductions = 2e6, 2e8, (True, True), {}

    def set_sample_rate(self, rate):
        self.rate = rate if rate in (62.5e3, 125e3, 250e3, 500e3, 1e6) else self.rate
        return self.rate

    def set_center_freq(self, freq):
        self.freq = freq

    def get_center_freq(self):
        return self.freq

    def set_gain_modes(self, *agc):
        self.agc = agc

    def set_gain(self, first, second, name):
        assert name == "RF" or 20 <= min(-first, -second) <= max(-first, -second) <= 59
        self.reductions[name] = -first, -second

    def set_bandwidth(self, _):
        pass

    def set_sample_sequence_gaps_check(self, checks):
        self.checks_gaps = checks


@pytest.mark.parametrize("freq", [7e6, 144e6, 1296e6])
@pytest.mark.parametrize("gains", [(0, 100), (70, 41), (25, 25)])
def test_an_rspduo_gets_a_gain_for_each_tuner(monkeypatch, freq, gains):
    monkeypatch.setitem(
        sys.modules, "gnuradio.sdrplay3", SimpleNamespace(rspduo=Rspduo, stream_args=dict)
    )

    radio = open_radio("sdrplay:", Tuning(freq, 96e3, gains[0], second_gain_db=gains[1]))

    block = radio.block
    assert [120 - rf - rest for rf, rest in zip(*block.reductions.values(), strict=True)] == list(
        gains
    )
    assert (block.freq, block.agc, block.checks_gaps, radio.samp_rate) == (
        freq,
        (False, False),
        True,
        2e6,
    )
    assert "62.5k" in radio.notes[0]


def test_without_its_module_an_rspduo_says_how_to_get_it(monkeypatch):
    for name in ("gnuradio.sdrplay3", "sdrplay3"):
        monkeypatch.setitem(sys.modules, name, None)

    with pytest.raises(RunError, match="fventuri/gr-sdrplay3"):
        open_radio("sdrplay:", TUNING)
    with pytest.raises(InputError, match="one --gain"):
        open_radio("soapy:driver=polmodsim", Tuning(1e8, 1e6, 3, second_gain_db=4))
