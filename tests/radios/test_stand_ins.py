# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and IIO, against stand-ins with the real classes' methods. The real ones are never made."""

import os
from unittest.mock import MagicMock, call

import pytest
from gnuradio import iio, soapy, uhd
from gnuradio.polmod import InputError
from gnuradio.polmod.radios import Tuning, open_radio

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
