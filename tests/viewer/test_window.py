# SPDX-License-Identifier: GPL-3.0-or-later
"""The rest of the window: recordings, weights, switches, faults and sizes."""

import os
import re
import signal
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import polmod
from gnuradio.polmod.maths.drawing import on_sphere
from gnuradio.polmod.maths.polarisation import ellipse_of_jones

from support.desk import screen, viewer
from support.listening import BEACON, INTERFERER, RATE, WANTED, band, better_antenna_db, heard_db
from support.programs import program, refusal, write_sigmf
from support.radio import put_on_air, radio
from support.signals import SKEWED, gaussian, tone
from support.station import Dongle, peak_hz

CENTRE = 144_100_000
TUNED = "--freq", CENTRE, "--samp-rate", RATE, "-o", "heard.wav"
OFFSCREEN = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
LAMP = "w.top.calibration.text()"


@pytest.fixture
def desk():
    with screen() as environment:
        yield environment


def sees(window, offset):
    window.until(f"any(abs(s.freq_hz - {CENTRE + offset}) < 50 for s in w.band.signals)")


def save_station(window):
    window.do("key", "ctrl+s")
    window.until("app.activeModalWidget() is not None")
    window.focus("app.activeModalWidget()")
    window.do("key", "Return")
    window.until("'station is saved' in w.status.message.text()")
    window.focus()
    return tomllib.loads(Path("station.toml").read_text())


def test_a_recording_is_wound_and_its_weights_are_dragged_kept_and_saved(desk, rng):
    write_sigmf("band", np.tile(band(rng), 3), RATE, CENTRE)
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    player, receiver = "w.inputs.live.source.player", "w.listener.receiver"
    with viewer(desk, "band.sigmf-meta", "--cal=cal.json", "--window=200ms") as window:
        window.click("w.top.player.loop")
        sees(window, BEACON)
        window.do("key", "space")
        place = window.until(f"{player}.is_paused and {player}.position_s")
        window.do("key", "bracketright")
        assert window.ask(f"{player}.position_s") == pytest.approx(min(place + 5, 6), abs=0.05)
        window.do("key", "space")
        window.until(f"0 < {player}.position_s < 4")

        window.wheel_at(CENTRE + WANTED, 9)
        window.until("len(w.table.rows.signals) == 6")
        row = "w.table.visualRect(w.table.rows.index(2, 0)).center()"
        window.do(
            "mousemove", *window.ask(f"place(w.table.viewport(), {row}.x(), {row}.y())"), "click", 1
        )
        dial = window.ask("w.listener.tuning.dial_hz")
        assert dial == pytest.approx(CENTRE + WANTED - 1000, abs=2)
        window.until("w.listening.reading.text().startswith(('tilt +29', 'tilt +30', 'tilt +31'))")
        window.do("mousemove", *window.at(CENTRE + INTERFERER))
        window.until("'dBFS, tilt -2' in w.status.pointer.text()")
        window.drag(window.at(dial + 2800), window.at(dial + 2200))
        assert window.ask(f"{receiver}.passband") == pytest.approx([100, 2200], abs=20)

        # The ring goes to the wave that is orthogonal to the interferer's -25°.
        sphere = "w.listening.sphere"
        across, up, near = on_sphere(
            np.array([np.sin(np.radians(25)), np.cos(np.radians(25))]) + 0j
        )
        beyond = 1 if near > 0 else 2 / np.hypot(across, up) - 1
        target = window.ask(
            f"place({sphere}, *{sphere}.place_of({across * beyond}, {up * beyond}))"
        )
        window.drag(window.ask(f"place({sphere})"), target)
        assert window.ask("w.listener.choice") == "held"
        leak = "float(abs(w.listener.receiver.state @ [0.906, -0.423]))"
        assert window.ask(leak) < 0.2  # a pixel near the outline is several degrees
        state = np.array([complex(part) for part in window.ask(f"list({receiver}.state)")])
        tilt, ellipticity = ellipse_of_jones(state)
        x, y = window.ask(f"place({sphere})")
        window.do("keydown", "shift")
        window.drag((x, y), (x + round(10 * (65 - tilt)), y + round(10 * ellipticity)))
        window.do("keyup", "shift")
        assert window.ask(leak) < 0.01

        window.ask("w.tabs.setCurrentWidget(w.memories)")
        window.enter("w.memories.name", "No whistle")
        window.do("key", "b", "a")
        window.click_at(CENTRE + 23_000)
        window.ask(
            "w.set_theme('dark'), w.picture.hue.setCurrentIndex(2), w.picture.hue.activated.emit(2)"
        )
        window.quit()

    with viewer(desk, "band.sigmf-meta") as window:
        window.until("w.listener.receiver is not None")
        window.click("w.top.player.loop")
        window.ask("w.tabs.setCurrentWidget(w.memories)")
        window.do("mousemove", *window.ask("place(w.memories.list, 30, 10)"), "click", 1)
        assert window.ask("w.listener.tuning.dial_hz, w.listener.tuning.mode") == [dial, "usb"]
        window.until(f"{leak} < 0.01")
        assert window.ask("w.palette().base().color().lightness()") < 64
        time.sleep(2)
        window.picture("dark")
        station = save_station(window)
        window.quit()

    assert station["job"][0]["output"] == "audio:"
    Path("station.toml").write_text(Path("station.toml").read_text().replace("audio:", "out.wav"))
    assert "warning" not in program("polmod_rx.py", "--config=station.toml").errors
    audio, rate = soundfile.read("out.wav")
    assert (
        heard_db(audio[-2 * rate :], 2000, rate, (300, 2100)) < better_antenna_db(INTERFERER) - 30
    )
    assert heard_db(audio[-2 * rate :], 1000, rate, (300, 2100)) > 30


def test_the_switches_the_lamps_and_a_new_rate(desk, rng):
    put_on_air(band(rng))
    with viewer(desk, radio(carrier=CENTRE), *TUNED) as window:
        sees(window, BEACON)
        window.ask("setattr(w.settings, 'rtl_tcp_port', 0)")
        window.click_at(CENTRE + BEACON)
        window.do("key", "n")
        window.click_at(CENTRE + INTERFERER)
        window.do("key", "t", "k")
        window.until("'deep' in w.listening.figures.text()")
        port = window.ask("w.inputs.live.listen.server.server.address.port")
        with Dongle(port, RATE, CENTRE + BEACON - 5000) as client:
            assert peak_hz(client.samples(2 * RATE)[RATE:], RATE) == pytest.approx(5000, abs=2)
        window.ask("setattr(w.settings, 'rtl_tcp_port', 1234)")
        station = save_station(window)
        assert [job["null"] for job in station["job"]] == pytest.approx(
            [CENTRE + INTERFERER] * 2, abs=60
        )
        assert (station["freq"] - station["offset"], station["cancel"]) == (CENTRE, True)
        window.do("key", "t")
        assert not window.ask("w.inputs.live.listen.server.is_serving")

        put_on_air((30 * band(rng)).view(float).clip(-1, 1).view(complex))
        window.until(
            "w.top.overload.text() == 'Overload' and 'lower the gain' in w.status.message.text()"
        )
        put_on_air(band(rng))
        window.until("w.top.overload.text() == 'No overload'")

        window.enter("w.listening.dial", "145M")
        window.until("w.listener.tuning.dial_hz == 145e6 and w.band.band[0] > 144.8e6")
        assert window.ask("w.listener.choice") == "best"
        window.enter("w.listening.dial", "high")
        window.until("'not a number' in w.status.message.text()")
        window.enter("w.top.radio.rate", "500k")
        window.until("w.band.band[1] - w.band.band[0] == 500e3 and w.listener.is_listening")
        window.ask("w.inputs.set_fft(8192)")
        window.until("len(w.band.freq_hz) == 8192")
        assert window.ask("w.width() <= 1280 and w.height() <= 690")
        window.quit()


@pytest.mark.parametrize("way", ["splitter", "known"])
def test_calibrating_with_nothing_to_turn(desk, rng, way):
    receiver = np.diag([1, 0.6j])
    wave = np.outer([1, 1], gaussian(rng, RATE)) if way == "splitter" else tone([1, 1], 0.1, RATE)
    put_on_air(receiver @ (0.1 * wave) + 0.003 * gaussian(rng, 2, RATE))
    with viewer(desk, radio(seed=rng.integers(99)), *TUNED, "--save-cal=cal.json") as window:
        window.until("w.band.frames")
        if way == "known":
            sees(window, 25_000)
            window.click_at(CENTRE + 25_000)
        window.do("key", "ctrl+k")
        window.do("mousemove", *window.ask(f"place(w.dialog.ways[{way!r}], 40, 10)"), "click", 1)
        for _ in range(2):
            window.click("w.dialog.next")
        window.until(f"{LAMP} == 'Calibrated'")
        window.click("w.dialog.next")

        put_on_air(receiver @ tone([0.05, -0.1], -0.2, RATE) + 0.003 * gaussian(rng, 2, RATE))
        window.until("any(abs(s.row['tilt_deg'] + 63.43) < 0.5 for s in w.band.signals)")
        window.focus()
        window.enter("w.top.radio.gains[0]", "20")
        window.until(f"{LAMP} == 'Calibration lost'")
        window.quit()
    assert str(polmod.Calibration.load("cal.json").feeds) == "0,90"


def test_faults_appear_in_the_window_and_leave_it_open(desk, rng):
    put_on_air(band(rng))
    Path("raw.cf32").write_bytes(Path("air.cf32").read_bytes())
    Path("config/gr-polmod").mkdir(parents=True)
    Path("config/gr-polmod/viewer.json").write_text('{"version": 1, "fft": ')
    with viewer(desk, radio(fault="abort", after=50_000), *TUNED[:4], "-o", "audio:none") as window:
        window.until("'driver of the radio crashed' in w.banner.text.text()")
        assert any("set aside" in message for message in window.messages)

        window.do("key", "ctrl+o")
        window.until("app.activeModalWidget() is not None")
        window.focus("app.activeModalWidget()")
        window.do("type", "raw.cf32")
        window.do("key", "Return")
        window.until("'give “Sample rate”' in w.banner.text.text()")
        window.click("w.banner.change")
        window.until("app.activeModalWidget() is not None")
        window.focus("app.activeModalWidget()")
        window.enter("app.activeModalWidget().fields['samp_rate']", "250k")
        window.until("w.band.signals != []")
        window.click_at(BEACON)
        window.until("'no sound' in w.status.message.text()")
        window.process.send_signal(signal.SIGTERM)
        assert window.process.wait(30) == 0
    assert "raw.cf32" in Path("config/gr-polmod/viewer.json").read_text()


@pytest.mark.parametrize("scale", [1, 2])
def test_it_fills_a_4k_screen(scale):
    with (
        screen("3840x2160") as desk,
        viewer(desk | {"QT_SCALE_FACTOR": str(scale)}, "-o", "audio:null") as window,
    ):
        window.ask(f"w.setGeometry(0, 0, {3840 // scale}, {2160 // scale})")
        window.until("w.band.history.picture.shape[1] > 2800 and w.band.signals != []")
        window.ask("w.step_signal(1)")
        window.until("'tilt' in w.listening.reading.text() or 'hand' in w.listening.reading.text()")
        window.picture(f"4k_{scale}")
        window.quit()


def test_with_a_duration_it_plays_a_scene_and_keeps_nothing():
    environment = OFFSCREEN | {"XDG_CONFIG_HOME": str(Path("config").absolute())}
    assert (
        "error:"
        not in program("polmod_view.py", "--duration=1", "-o", "a.wav", env=environment).errors
    )
    assert not Path("config/gr-polmod").exists()
    assert soundfile.info("a.wav").duration == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.sigmf-meta"], "absent.sigmf-meta"),
        ([radio()], "needs --samp-rate"),
        (["--output=a.mp3"], "must be audio:"),
        (["--cal=absent.json"], "absent.json"),
    ],
)
def test_what_is_typed_wrongly_is_refused(arguments, words):
    environment = OFFSCREEN | {"XDG_CONFIG_HOME": str(Path("config").absolute())}
    assert words in program("polmod_view.py", *arguments, status=2, env=environment).errors


def test_without_a_screen_it_says_so():
    blind = {**os.environ, "QT_QPA_PLATFORM": "xcb", "DISPLAY": ""}
    assert "no screen" in refusal("polmod_view.py", env=blind)


def test_in_a_flowgraph_a_click_tunes_and_a_right_click_nulls():
    script = """
import time
from gnuradio import blocks, gr, polmod
from PyQt5 import QtCore, QtTest, QtWidgets
app, graph = QtWidgets.QApplication([]), gr.top_block()
band = polmod.source("demo:band")
zoom, receiver = polmod.zoom_spectrometer(source=band), polmod.diversity_receiver(source=band)
display = polmod.zoom_display(zoom, receiver)
for port in range(2):
    graph.connect((band, port), (zoom, port))
    graph.connect((band, port), (receiver, port))
graph.connect(receiver, blocks.null_sink(4))
display.widget.show()
def step():
    app.processEvents()
    if display.band.signals and receiver.choice == "best":
        for button, hertz in ((QtCore.Qt.LeftButton, 20e3), (QtCore.Qt.RightButton, -47.5e3)):
            at = QtCore.QPoint(round(display.band.x_of(hertz)), 50)
            QtTest.QTest.mouseClick(display.band, button, pos=at)
    if "deep" in display.status.text():
        band.close()
band.run(graph, step)
print(receiver.dial, display.status.text())
"""
    said = program("python", "-c", script, env=OFFSCREEN).text
    assert float(said.split()[0]) == pytest.approx(19_000, abs=5)
    assert int(re.search(r"(\d+) dB deep", said)[1]) > 10
