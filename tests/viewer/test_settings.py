# SPDX-License-Identifier: GPL-3.0-or-later
"""What the viewer remembers, and how it words a message."""

import json
import shutil
from pathlib import Path

import pytest
from gnuradio import polmod
from gnuradio.polmod.display.viewer.notices import in_window_terms
from gnuradio.polmod.display.viewer.settings import (
    Memory,
    Settings,
    SettingsFile,
    Tuning,
    read_settings,
)
from hypothesis import given
from hypothesis import strategies as st

from support.signals import DATA

FIXTURE = DATA / "viewer_v1.json"
#: What an input has gained since that was written, as it stands when it is left out.
LATER_KEYS = {
    "channels": [],
    "channel_count": None,
    "planar": False,
    "variable": [],
    "mirrored": None,
}
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


def test_the_first_version_opens_whole():
    shutil.copy(FIXTURE, "viewer.json")
    stored = SettingsFile(Path())
    stored.save()

    assert stored.settings.recent[0].choice.gain == (40, 55)
    assert stored.settings.memories[0].tuning.passband == (-250, 250)
    expected = json.loads(FIXTURE.read_text())
    for entry in expected["recent"]:
        entry["choice"] |= LATER_KEYS
    assert json.loads(Path("viewer.json").read_text()) == expected


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "not of version 1"),
        ('"fft": 4096', '"fft": 0', "'fft' cannot be 0"),
        ('"fft": 4096', '"fft": "4096"', "'fft' cannot be"),
        ('"mode": "cw"', '"mode": "wfm"', "'mode' cannot be"),
        ('"theme"', '"them"', "no setting 'them'"),
        ("144100000.0", "NaN", "cannot be NaN"),
        ("]\n}", "", "breaks at line"),
    ],
)
def test_a_damaged_file_is_set_aside_whole(caplog, old, new, words):
    text = FIXTURE.read_text().replace(old, new)
    Path("viewer.json").write_text(text)

    assert SettingsFile(Path()).settings == Settings()

    assert words in caplog.text
    assert "set aside" in caplog.text
    assert [path.read_text() for path in Path().glob("viewer*")] == [text]


@given(st.data())
def test_any_value_in_any_place_is_taken_or_refused(data):
    record = holder = json.loads(FIXTURE.read_text())
    while True:
        key = data.draw(
            st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder)))
        )
        if not (isinstance(holder[key], dict | list) and holder[key] and data.draw(st.booleans())):
            break
        holder = holder[key]
    holder[key] = data.draw(VALUES)
    Path("viewer.json").write_text(json.dumps(record))
    try:
        assert isinstance(read_settings(Path("viewer.json")), Settings)
    except polmod.InputError as error:
        assert "viewer.json" in str(error)


def test_two_windows_keep_each_others_memories():
    first, second = SettingsFile(Path()), SettingsFile(Path())
    for stored, name in ((first, "one"), (second, "two"), (first, "three")):
        stored.settings.memories.append(Memory(name, Tuning()))
        stored.save()
    first.settings.memories = [m for m in first.settings.memories if m.name != "two"]
    first.save()

    assert [m.name for m in SettingsFile(Path()).settings.memories] == ["one", "three"]


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (
            "a.cf32 does not state its rate; give --samp-rate",
            "a.cf32 does not state its rate; give “Sample rate”",
        ),
        ("other signals bend it; give --offset 20k --bandwidth 1k", "Other signals bend it"),
        ("it is one; or give --planar", "It is one; or give “One channel after the other”"),
    ],
)
def test_options_become_controls(said, shown):
    assert in_window_terms(said) == shown
