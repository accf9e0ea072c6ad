# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and IIO, against stand-ins with the real classes' methods. The real ones are never made."""

from unittest.mock import MagicMock, call

import pytest
from gnuradio import iio, uhd
from gnuradio.polmod.radios import Tuning, open_radio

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
