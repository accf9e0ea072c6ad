# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio.polmod.link.payload import frame_tilts, symbols_of
from gnuradio.polmod.polmod_python import FrameHeader, data_of
from hypothesis import given, settings
from hypothesis import strategies as st

from support import link

LEVELS, DATA = st.integers(2, 64), st.binary(max_size=60)


@given(LEVELS, DATA, st.integers(0, 65535), st.data())
def test_a_payload_comes_back_and_a_damaged_one_never_passes(levels, data, sequence, choices):
    header = FrameHeader(levels, len(data), sequence)
    symbols = symbols_of(header, data)
    np.testing.assert_allclose(
        frame_tilts(header, data), link.frame(data, levels, sequence), atol=1e-4
    )
    assert data_of(header, symbols) == (data, True)

    symbols[choices.draw(st.integers(0, len(symbols) - 1))] = choices.draw(
        st.integers(0, levels - 1)
    )
    got, is_good = data_of(header, symbols)
    assert got == data or not is_good


def test_the_longest_payload_outlasts_the_scramblers_period(rng):
    data = rng.bytes(65535)
    tilts = frame_tilts(FrameHeader(7, len(data)), data)
    np.testing.assert_allclose(tilts, link.frame(data, 7), atol=1e-4)


@settings(max_examples=40)
@given(
    LEVELS,
    DATA,
    st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 30), st.sampled_from([0, -90, 17, np.nan])),
        max_size=4,
    ),
)
def test_a_mangled_frame_gives_no_wrong_byte_and_spares_the_next(levels, data, edits):
    tilts = link.frame(data, levels)
    for place, length, tilt in edits:
        tilts = np.r_[tilts[:place], [tilt] * 3, tilts[place + length :]]

    got = link.Reception(link.wave_of(np.r_[tilts, link.frame(b"next", 8, 1)]).astype(complex)).data

    assert got in ([b"next"], [data, b"next"])
