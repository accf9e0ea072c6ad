# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as pieces, and the folder that they arrive in."""

import hashlib
import struct
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.files.results.received import safe_name
from gnuradio.polmod.link.inbox import Inbox
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st


def pieces_of(data, *options, name="report.pdf"):
    Path(name).write_bytes(data)
    return list(polmod.FilePieces(name, *options))


def by_the_page(name, data):
    """One piece that holds it all."""
    bundle = bytes([len(name)]) + name + hashlib.sha256(data).digest() + data
    label = hashlib.sha256(bundle).digest()[:8] + struct.pack(">IHH", len(bundle), 0, 0)
    return label + bundle + bytes(len(bundle) % 2)


def receive(pieces, folder="in"):
    inbox = Inbox(folder)
    for piece in pieces:
        inbox.take(piece)
    return inbox.finish(), {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_ten_megabytes_survive_the_loss_of_a_fifth(rng):
    data = rng.bytes(10_000_000)
    pieces = pieces_of(data, 0.3)
    lost = len(pieces) // 5
    at_random = [pieces[1 + k] for k in np.sort(rng.permutation(len(pieces) - 1)[lost - 1 :])]

    assert len(pieces) * 240 == pytest.approx(1.3e7, rel=1e-3)
    assert receive(at_random, "a") == receive(pieces[lost:], "b") == ([], {"report.pdf": data})


@pytest.mark.parametrize(("size", "frame_bytes"), [(0, 32), (1, 256), (5000, 33), (5000, 700)])
def test_just_enough_pieces_in_any_order_do(rng, size, frame_bytes):
    data = rng.bytes(size)
    needed, pieces = len(pieces_of(data, 0, frame_bytes)), pieces_of(data, 3, frame_bytes)
    chosen = [pieces[k] for k in rng.permutation(len(pieces))[:needed]]

    assert receive(chosen) == ([], {"report.pdf": data})


def test_what_is_missing_is_told_and_a_repeat_fills_it(rng):
    data = rng.bytes(24_000 - 43)
    pieces = pieces_of(data, 0.1)

    (fault,), files = receive(pieces[:60] * 2)

    assert "report.pdf is not whole" in fault
    assert ("40 of its 100 pieces (9600 bytes" in fault, files) == (True, {})
    assert receive(pieces[:60] + pieces[50:] + pieces) == ([], {"report.pdf": data})


@pytest.mark.parametrize(
    ("own", "repair", "more"), [(1, 0.3, 1), (7, 0.3, 3), (10, 0.3, 3), (100, 0.07, 7), (9, 0, 0)]
)
def test_no_less_repair_is_sent_than_was_asked(own, repair, more):
    """A piece holds 240 bytes, and the name and digest take 43."""
    assert len(pieces_of(bytes(240 * own - 43), repair)) == own + more


def test_a_file_that_could_not_be_written_is_written_when_it_comes_again():
    inbox, piece = Inbox("in"), by_the_page(b"a.txt", b"data")
    Path("in").rmdir()
    inbox.take(piece)
    (fault,) = inbox.finish()
    assert "could not be written" in fault

    Path("in").mkdir()
    inbox.take(piece)

    assert inbox.finish() == []
    assert Path("in/a.txt").read_bytes() == b"data"


def test_a_wrong_piece_writes_nothing(rng):
    pieces = pieces_of(rng.bytes(3000), 0)
    pieces[3] = pieces[3][:-1] + bytes([pieces[3][-1] ^ 1])

    (fault,), files = receive(pieces)

    assert ("SHA-256" in fault, files) == (True, {})


@pytest.mark.parametrize(
    ("sent", "saved"),
    [
        (b"../../x", "x"),
        (b"/tmp/x", "x"),
        (b"..\\x", "x"),
        (b"..", "unnamed"),
        (b"", "unnamed"),
        (b".bashrc", "bashrc"),
        (b"-rf", "rf"),
        (b"a\x1b[2J\n\0b", "a_[2J__b"),
        ("a\u202eb é".encode(), "a_b é"),
        (b"n" * 251 + b".txt", "n" * 196 + ".txt"),
    ],
)
def test_a_name_is_made_safe(sent, saved):
    assert receive([by_the_page(sent, b"data")]) == ([], {saved: b"data"})


def test_no_file_is_replaced_and_no_link_followed():
    Path("in").mkdir()
    Path("outside").write_bytes(b"mine")
    Path("in/a.txt").write_bytes(b"old")
    Path("in/a-2.txt").symlink_to("../outside")

    for _ in range(2):
        _, files = receive([by_the_page(b"a.txt", b"new")])

    assert files == {"a.txt": b"old", "a-2.txt": b"mine", "a-3.txt": b"new"}


@given(st.binary(max_size=255))
def test_every_name_is_plain(sent):
    name = safe_name(sent)
    assert name.isprintable() and Path(name).name == name and name[0] not in ".-"
    assert len(name.encode()) <= 200


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)
@given(
    st.lists(
        st.builds(
            lambda size, block, place, piece: struct.pack(">8xIHH", size, block, place) + piece,
            st.sampled_from([0, 33, 40, 70, 1 << 28, (1 << 32) - 1]),
            st.sampled_from([0, 1, 65535]),
            st.sampled_from([0, 1, 2, 5, 65535]),
            st.sampled_from([0, 15, 16, 40]).flatmap(lambda n: st.binary(min_size=n, max_size=n)),
        )
        | st.binary(max_size=40),
        min_size=1,
    )
)
def test_made_up_pieces_give_a_fault_and_no_file(pieces):
    faults, files = receive(pieces)
    assert faults and not files
