# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped flowgraphs, compiled by grcc and run on Qt's offscreen platform."""

import json
import re
import shutil
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod

from support.companion import platform
from support.launcher import WINDOWED
from support.programs import ROOT, Result, program
from support.radio import frames_on_air, put_on_air, radio, radio_log, started
from support.seeds import block_seed
from support.signals import DATA, SKEWED
from support.terminal import air_of

FLOWGRAPHS = sorted((ROOT / "gr-polmod").glob("*.grc"))
#: Flowgraphs as they were once shipped, by the package that each set is compiled into.
SAVED = {
    "released": sorted((DATA / "flowgraphs_v1").glob("*.grc")),
    "released_v2": sorted((DATA / "flowgraphs_v2").glob("*.grc")),
    "after_v2": sorted((DATA / "flowgraphs_after_v2").glob("*.grc")),
}
#: A device that is never there, so that no test makes a sound.
NO_CARD = {"sound_device": "no_such_card"}
SIMULATED = {"driver": "polmodsim", "args": "file=air.cf32,log=radio.json"}
PRELUDE = """
import json, os, sys, time
from unittest.mock import MagicMock
from gnuradio import blocks, iio, uhd
from PyQt5 import QtWidgets
app = QtWidgets.QApplication([])

def stand_in(*arguments):
    source = blocks.null_source(8)
    radio = MagicMock()
    radio.to_basic_block = source.to_basic_block
    return radio

uhd.usrp_source = iio.fmcomms2_source_fc32 = stand_in

from gnuradio.polmod.streams import tuning
asked, open_radio = [], tuning.open_radio
def open_or_note(name, wish, transmit):
    if name.startswith("soapy:"):
        return open_radio(name, wish, transmit)
    asked.extend([name, wish.freq_hz, wish.gain_db])
    return tuning.Radio(blocks.null_source(16), wish.samp_rate, interleaved=True)
tuning.open_radio = open_or_note

def until(condition):
    deadline = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        app.processEvents()
        time.sleep(0.005)

def pause(seconds):
    end = time.monotonic() + seconds
    until(lambda: time.monotonic() > end)
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
    for name, files in {"": FLOWGRAPHS, **SAVED}.items():
        (target := folder / name).mkdir(exist_ok=True)
        subprocess.run(
            ["python", shutil.which("grcc"), "-o", target, *files], check=True, timeout=100
        )
    return folder


@pytest.fixture
def drive(compiled, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")

    def run(name, steps, **parameters):
        """Runs `steps` on the flowgraph `top`, and returns what they leave in `result`."""
        script = f"""{PRELUDE}
sys.path.insert(0, "{compiled}")
import {name} as module
top = module.{name.split(".")[-1]}(**{parameters})
getattr(module, "snippets_main_after_init", id)(top)
if hasattr(top, "flowgraph_started"):  # newer GRC's probes wait for main() to set this
    top.flowgraph_started.set()
{steps}
with open("result.json", "w") as file:
    json.dump(result, file)
os._exit(0)
"""
        Path("steps.py").write_text(script)
        program("steps.py", preloaded=WINDOWED)
        return json.loads(Path("result.json").read_text())

    return run


def test_every_flowgraph_compiles(compiled):
    assert {path.stem for path in compiled.glob("*.py")} == {path.stem for path in FLOWGRAPHS}


@pytest.mark.parametrize(
    "path",
    [*FLOWGRAPHS, *(path for paths in SAVED.values() for path in paths)],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_flowgraph_opens_with_every_wire_and_no_error(path):
    saved, graph = platform().parse_flow_graph(str(path)), platform().make_flow_graph()
    graph.import_data(saved)
    graph.validate()

    assert graph.get_error_messages() == []
    assert {tuple(wire.export_data()) for wire in graph.connections} == set(
        map(tuple, saved["connections"])
    )


RECEIVE = """
top.start()
until(lambda: top.link.status().frames_good > 5 and top.display.widget.counts.any())
result = top.link.status().frames_bad
"""


def test_the_simulated_link_survives_its_sliders(drive):
    sliders = """
top.set_sphere(1), top.set_levels(4), top.set_phase_deg(170), top.set_gain_db(-12)
top.set_leak(0.5), top.set_skew(0.5), top.set_view(1)
before = top.link.status().frames_good
until(lambda: top.link.status().levels == 4 and top.link.status().frames_good > before + 20)
assert len(top.display.widget.marks.data) == 4
top.set_sphere(0), top.set_code("1/2"), top.set_rotation(0.05), top.set_tone(3), top.set_echo(0.3)
before = top.link.status().frames_good
until(lambda: top.link.status().tones_cancelled and top.link.status().frames_good > before + 20)
assert (top.link.status().code, len(top.display.widget.marks.data)) == ("1/2", 0)
"""
    assert drive("simulated_link", RECEIVE + sliders) == 0


def test_the_simulated_link_opens_on_tilts_and_shows_the_text(drive):
    steps = """
until(lambda: top._received_label.text() == "Hello from gr-polmod")
top.set_message("Grüße\\nfrom here")
until(lambda: top._received_label.text() == "Grüße from here")
panels = top.display.widget
result = panels.readout.text(), list(panels.boundaries.getData()[0][::2]), len(panels.marks.data)
"""
    readout, boundaries, marks = drive("simulated_link", RECEIVE + steps)

    assert readout.startswith("tilt")
    assert "degree of polarisation" not in readout
    assert boundaries == pytest.approx(np.arange(-78.75, 90, 22.5))
    assert marks == 0


@pytest.mark.parametrize(
    ("ratios", "ending"),
    [
        ("[0, 1, -1, 1e9] * 50", "the latest of changing states"),
        ("[0, 1, -1, 1e9, 1j, -1j] * 50", "the latest of changing states"),
        ("[0, 0.5, 2]", "the latest of changing states"),
        ("[0.5] * 200", "degree of polarisation 1.00"),
    ],
    ids=["keyed tilts", "keyed sphere", "first readings", "steady"],
)
def test_the_display_does_not_call_a_changing_wave_unpolarised(drive, ratios, ending):
    steps = f"""
from gnuradio import gr, polmod
graph, display = gr.top_block(), polmod.polarisation_display()
graph.connect(blocks.vector_source_c({ratios}), display)
graph.run()
display.refresh()
result = display.widget.readout.text()
"""
    readout = drive("polarimeter", steps)
    assert readout.startswith("tilt")
    assert readout.endswith(ending)


HEAR = """
heard = blocks.vector_sink_f()
top.connect(top.demodulator, heard)
top.start()
until(lambda: top.speaker.nitems_read(0) > 48000 * {seconds} and top.sound_status)
"""


def pitch_of(audio):
    """The strongest tone in hertz, and the share of the power within 20 Hz of it."""
    power, hz = abs(np.fft.rfft(audio)) ** 2, np.fft.rfftfreq(len(audio), 1 / 48e3)
    pitch = hz[power.argmax()]
    return pitch, power[abs(hz - pitch) < 20].sum() / power.sum()


@pytest.mark.parametrize(
    ("device", "line"),
    [
        ("no_such_card", "cannot open the sound device 'no_such_card'; going on in silence"),
        ("null", "playing on the sound device 'null'"),
    ],
)
def test_the_combiner_is_heard_with_or_without_a_card(drive, device, line):
    steps = "app.processEvents()\nresult = heard.data()[48000:], top._sound_line_label.text()"

    audio, shown = drive("listen_to_combiner", HEAR.format(seconds=3) + steps, sound_device=device)

    pitch, share = pitch_of(audio)
    assert pitch == pytest.approx(700, abs=5)
    assert share > 0.5
    assert shown == line


def test_a_missing_card_is_an_error_unless_it_is_optional():
    with pytest.raises(polmod.InputError, match="cannot open the sound device"):
        polmod.sound_sink(device="no_such_card")


def test_the_satellite_is_followed_and_held_at_one_pitch(drive):
    steps = "result = heard.data()[-96000:], top.display.widget.readout.text()"

    audio, readout = drive(
        "follow_satellite", HEAR.format(seconds=6) + steps, log_file="pass.csv", **NO_CARD
    )

    pitch, share = pitch_of(audio)
    assert pitch == pytest.approx(700, abs=10)
    assert share > 0.8
    assert readout.startswith("tilt")
    log = Result(0, Path("pass.csv").read_bytes(), "")
    turning = np.polyfit(log.column("time_s"), np.unwrap(log.column("tilt_deg"), period=180), 1)[0]
    assert turning == pytest.approx(9, abs=0.5)


def test_the_signals_are_listed(drive):
    steps = """
top.start()
table = top.table.widget
until(lambda: table.rowCount() >= 6)
result = [
    [table.item(row, column).text() for column in range(table.columnCount())]
    for row in range(table.rowCount())
]
"""
    rows = {round(float(row[0].replace(",", "")), -2): row for row in drive("list_signals", steps)}

    beacon, circular = rows[3800], rows[-14400]
    assert float(beacon[3]) == pytest.approx(30, abs=1)
    assert (beacon[5], beacon[7]) == ("linear", "narrow")
    assert (circular[3], circular[5], circular[7]) == ("-", "right", "wide")


@pytest.mark.parametrize("name", ["spared_fm", "after_v2.spared_fm"])
def test_sparing_keeps_fm_audio_clean(drive, name):
    listen = """
names = "plain_ordinary", "spared_ordinary", "spared_ours"
sinks = [blocks.vector_sink_f() for _ in names]
for name, sink in zip(names, sinks):
    top.connect(getattr(top, name), sink)
top.start()
until(lambda: min(link.status().frames_good for link in (top.plain_link, top.spared_link)) > 12)
until(lambda: min(len(sink.data()) for sink in sinks) > 30000)
result = [sink.data()[-24000:] for sink in sinks]
"""
    spectra = abs(np.fft.rfft(drive(name, listen))) ** 2
    plain, spared, ours = 10 * np.log10(spectra[:, 200] / (spectra.sum(axis=1) - spectra[:, 200]))

    assert min(spared, ours) > max(plain + 15, 25)


def test_file_replay(drive, rng):
    frames_on_air(rng)
    status = 'until(lambda: "locked" in top.display.widget.status.text())'
    assert drive("file_replay", RECEIVE + status, recording="air.cf32") == 0


BUTTONS = """
def press(button):
    before = top.meter.status()
    button.click()
    until(lambda: top.meter.status() != before)

top.start()
for tilt, button in ((0, top.at_zero), (45, top.at_plus), (-45, top.at_minus)):
    top.set_tilt(tilt)
    press(button)
    if top.meter.status().startswith("not calibrated:"):  # a busy machine was behind the turn
        press(button)
top.set_tilt(-70)
pause(1)
"""


def test_the_polarimeter_calibrates_by_its_buttons(drive):
    steps = "result = top.display.widget.readout.text(), top.display.widget.status.text()"

    readout, status = drive("polarimeter", BUTTONS + steps, cal_file="cal.json")

    assert float(re.match(r"tilt (\S+)°", readout)[1]) == pytest.approx(-70, abs=0.3)
    assert status.startswith("calibrated")
    assert polmod.Calibration.load("cal.json").condition < 3


def test_the_polarimeter_renews_and_logs_on_a_radio(drive, rng):
    polmod.Calibration.from_matrices(SKEWED).save("old.json")
    air_of(rng, SKEWED, -20).T.astype("<c8").tofile("later.cf32")
    put_on_air(air_of(rng, SKEWED, 45))
    steps = """
top.start()
top.renew.click()
until(lambda: "renewed" in top.meter.status())
os.replace("later.cf32", "air.cf32")
pause(0.5)
top.findChild(QtWidgets.QCheckBox).click()
until(lambda: "logging to" in top.display.widget.status.text())
pause(0.3)
result = 0
"""

    drive("polarimeter", steps, radio=radio(seed=block_seed()), freq=2.4e9, stored="old.json")

    tilts = Result(0, Path("polarisation.csv").read_bytes(), "").column("tilt_deg")
    assert len(tilts) > 10
    assert tilts == pytest.approx(-20, abs=0.3)


def test_the_band_polarimeter_calibrates_every_bin(drive):
    steps = "pause(1)\nresult = top.display.surveyed.stokes.tolist()"
    _, q, u, _ = np.transpose(drive("band_polarimeter", BUTTONS + steps))
    assert np.degrees(np.arctan2(u, q))[30:-30] / 2 == pytest.approx(-70, abs=2)


@pytest.mark.parametrize(
    "name", [path.stem for path in FLOWGRAPHS if "_display" in path.read_text()]
)
def test_a_window_opens_whole_on_a_laptop(drive, rng, name):
    frames_on_air(rng)
    steps = """
from gnuradio.polmod.display.sizing import StatusLabel
top.show()
pause(0.2)
area, label = top.findChild(QtWidgets.QScrollArea), top.display.widget.findChild(StatusLabel)
label.setText("a long message " * 20)
size = area.widget().minimumSizeHint()
size.setHeight(max(size.height(), area.widget().heightForWidth(size.width())))
result = [size.width(), size.height(), label.heightForWidth(label.width()) - label.height()]
"""
    arguments = {
        "file_replay": {"recording": "air.cf32"},
        "receiver_soapy": SIMULATED,
        "follow_satellite": NO_CARD,
    }
    width, height, hidden = drive(name, steps, **arguments.get(name, {}))
    assert width < 1300
    assert height < 740
    assert hidden <= 0


@pytest.mark.parametrize("name", ["spared_fm", "listen_to_combiner", "list_signals"])
def test_a_window_of_stock_plots_opens_with_nothing_to_scroll(drive, name):
    steps = """
top.show()
pause(0.2)
area = top.findChild(QtWidgets.QScrollArea)
hidden = area.horizontalScrollBar().maximum() + area.verticalScrollBar().maximum()
result = top.width(), top.height(), hidden
"""
    width, height, hidden = drive(name, steps, **(NO_CARD if "listen" in name else {}))
    assert width <= 1280
    assert height <= 720
    assert hidden == 0


def test_the_soapy_receiver_sets_both_channels_alike(drive, rng):
    frames_on_air(rng, 32)

    assert drive("receiver_soapy", RECEIVE, **SIMULATED) == 0
    assert (
        radio_log()["ch1"]
        == radio_log()["ch2"]
        == {"rate": 2e6, "freq": 2399.75e6, "gain": 40, "agc": 0}
    )


@pytest.mark.parametrize("package", ["", "released.", "released_v2."])
def test_the_transmitter_is_understood(drive, package):
    drive(
        f"{package}transmitter_soapy",
        "top.start()\nuntil(lambda: top.sender.framer.frames > 1)\npause(1.5)\nresult = 0",
        **SIMULATED,
    )

    assert radio_log()["ch1"] == radio_log()["ch2"]
    assert (
        b"Hello from gr-polmod"
        in program("polmod_rx.py", "air.cf32", "--samp-rate", "2M", "--symbol-rate", "62.5k").data
    )


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("receiver_uhd", ["uhd:type=b200", 2399.75e6, 40]),
        ("receiver_iio", ["iio:ip:192.168.2.1", 2399.6875e6, 40]),
    ],
)
def test_the_other_receivers_tune_as_the_programs_do(drive, name, wanted):
    assert drive(name, "result = asked") == wanted


@pytest.mark.parametrize("package", ["", "released", "released_v2"])
def test_two_hosts(drive, compiled, rng, package):
    payloads = frames_on_air(rng, 32)
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{spare.getsockname()[1]}"
    options = [f"--{name}={value}" for name, value in {**SIMULATED, "address": address}.items()]
    steps = """
import pmt
top.msg_connect(top.decoder, "pdus", top.printer, "store")
top.start()
until(top.printer.num_messages)
result = pmt.u8vector_elements(pmt.cdr(top.printer.get_message(0)))
"""
    with started("python", compiled / package / "split_radio_host.py", *options):
        decoder = f"{package}.split_decoder_host".lstrip(".")
        assert bytes(drive(decoder, steps, address=address)) in payloads
    assert radio_log()["ch1"] == radio_log()["ch2"]


@pytest.mark.parametrize(
    ("ratio", "words", "turning"),
    [(-0.5j, "6.0 dB, right-hand", 1), (0.5j, "6.0 dB, left-hand", -1)],
)
def test_the_display_shows_the_hand_and_never_holds_the_stream(drive, ratio, words, turning):
    steps = f"""
from gnuradio import gr, polmod
graph, display = gr.top_block(), polmod.polarisation_display(4)
graph.connect(blocks.vector_source_c([{ratio}], True), blocks.head(8, 5_000_000), display)
graph.run()  # with Qt stalled throughout
display.refresh()
panels = display.widget
p, q = panels.ellipse.getData()
x, y = panels.arrow.getData()
heading = (x[1] - (x[0] + x[2]) / 2, y[1] - (y[0] + y[2]) / 2)
turns = [p[0] * q[1] - q[0] * p[1], x[1] * heading[1] - y[1] * heading[0]]
result = [panels.readout.text(), *turns, list(panels.boundaries.getData()[0][::2])]
"""
    text, path, arrow, boundaries = drive("polarimeter", steps)

    assert words in text
    # A right-hand wave that comes towards the viewer turns anticlockwise.
    assert path * turning > 0
    assert arrow * turning > 0
    assert boundaries == [-67.5, -22.5, 22.5, 67.5]


OLD_BUTTONS = BUTTONS.replace("top.meter.status()", "top.capture.news").replace(
    "top.set_tilt(tilt)", "top.set_tilt(tilt); pause(0.4)"
)


def test_released_flowgraphs_run_unchanged(drive, compiled, rng):
    readout = "result = top.display.widget.readout.text()"
    probe = "probe = blocks.probe_signal_vf(256)\ntop.connect(top.ellipse, probe)\n"

    assert len(list((compiled / "released").glob("*.py"))) == 10
    assert drive("released.simulated_link", RECEIVE) == 0
    text = drive("released.polarimeter", OLD_BUTTONS + readout)
    assert float(re.match(r"tilt (\S+)°", text)[1]) == pytest.approx(-70, abs=0.3)
    tilts = drive("released.band_polarimeter", probe + OLD_BUTTONS + "result = probe.level()")
    assert tilts[30:-30] == pytest.approx([-70] * 196, abs=2)
    frames_on_air(rng)
    assert drive("released.file_replay", RECEIVE, recording="air.cf32") == 0
    frames_on_air(rng, 32)
    assert drive("released.receiver_soapy", RECEIVE, **SIMULATED) == 0


def test_the_second_releases_flowgraphs_run_unchanged(drive, compiled, rng):
    readout = "result = top.display.widget.readout.text()"
    stokes = "pause(1)\nresult = top.display.surveyed.stokes.tolist()"

    assert len(list((compiled / "released_v2").glob("*.py"))) == 10
    assert drive("released_v2.simulated_link", RECEIVE) == 0
    text = drive("released_v2.polarimeter", BUTTONS + readout)
    assert float(re.match(r"tilt (\S+)°", text)[1]) == pytest.approx(-70, abs=0.3)
    _, q, u, _ = np.transpose(drive("released_v2.band_polarimeter", BUTTONS + stokes))
    assert np.degrees(np.arctan2(u, q))[30:-30] / 2 == pytest.approx(-70, abs=2)
    frames_on_air(rng)
    assert drive("released_v2.file_replay", RECEIVE, recording="air.cf32") == 0
    frames_on_air(rng, 32)
    assert drive("released_v2.receiver_soapy", RECEIVE, **SIMULATED) == 0


def test_the_display_gives_noise_no_tilt(drive):
    steps = f"""
from gnuradio import analog, gr, polmod
graph, display, estimator = gr.top_block(), polmod.polarisation_display(), polmod.ratio_estimator(4)
for port in range(2):
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, 1, {block_seed()} + port)
    graph.connect(noise, (estimator, port))
graph.connect(estimator, blocks.head(8, 5000), display)
graph.run()
display.refresh()
result = display.widget.readout.text()
"""
    assert drive("polarimeter", steps).startswith("unpolarised")
