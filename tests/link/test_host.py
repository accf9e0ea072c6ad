# SPDX-License-Identifier: GPL-3.0-or-later
"""A host signal and the tilt data share one wave."""

import numpy as np
import pytest
from gnuradio import blocks, digital, filter, gr, polmod

from support.link import Reception, on_air, payloads_of
from support.signals import SKEWED, gaussian, linear, rms
from support.streams import B, C, run, tag, through


def round_trip(rng, host, period=16, es_n0_db=45, **options):
    payloads = payloads_of(rng, 4, 64)
    sender = polmod.transmitter(period, 1, host=True, payloads=payloads, **options)
    wave = np.array([port.items for port in run(sender, [host], [C, C])])
    noise_only = np.zeros((2, 777))
    channels = on_air(rng, np.hstack([noise_only, wave]), es_n0_db, period, SKEWED, cycles=0)

    got = Reception(channels, period, host=True)

    assert got.data == payloads
    assert len(got.host) == channels.shape[1]
    return got.host[777:]


@pytest.mark.parametrize(
    "options",
    [
        {"levels": 2},
        {"levels": 8},
        {"levels": 5, "gap": 300},
        {"transition": 0.5},
        {"period": 70.3},
    ],
    ids=str,
)
def test_the_host_comes_back_with_one_gain_throughout(rng, options):
    host = gaussian(rng, 150_000).astype(C)

    got = round_trip(rng, host, **options)

    gain = np.vdot(host, got) / np.vdot(host, host)
    assert 20 * np.log10(rms(got / gain - host)) < -23


def test_a_qpsk_host_through_gnu_radios_receiver(rng):
    # In order of phase, so that differential coding undoes the receiver's ambiguity.
    qpsk = digital.constellation_calcdist([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j], [], 4, 1).base()
    data = rng.integers(256, size=3000).astype(B)
    host = through(digital.generic_mod(qpsk, True, 4, True, 0.35), [data], C)

    got = round_trip(rng, host, es_n0_db=38)

    taps = filter.firdes.root_raised_cosine(32, 32 * 4, 1, 0.35, 11 * 4 * 32)
    chain = [
        digital.pfb_clock_sync_ccf(4, 0.03, taps, 32, 16, 1.5, 1),
        digital.costas_loop_cc(0.03, 4),
        digital.constellation_decoder_cb(qpsk),
        digital.diff_decoder_bb(4),
        blocks.unpack_k_bits_bb(2),
    ]
    assert np.unpackbits(data[100:-20]).tobytes() in through(chain, [got], B).tobytes()


def test_an_ofdm_host_through_gnu_radios_receiver(rng):
    packets = rng.integers(256, size=(40, 100)).astype(B)
    tagger = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, 100, "length")
    host = through(
        [tagger, digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2)],
        [packets.ravel()],
        C,
    )
    # Without a few samples between packets the stock receiver drops some, even of a clean host.
    host = np.pad(host.reshape(40, -1) / rms(host), ((0, 0), (6, 0))).ravel()
    host = np.pad(host, (0, 30_000), "wrap")

    got = round_trip(rng, host, es_n0_db=42)

    decoded = through(digital.ofdm_rx(packet_length_tag_key="length", bps_payload=2), [got], B)
    np.testing.assert_array_equal(decoded[: packets.size], packets.ravel())


def test_the_combiner_follows_a_drifting_polarisation(rng):
    host = gaussian(rng, 200_000)
    channels = linear(np.linspace(0, 720, len(host))) * host + 0.1 * gaussian(rng, 2, len(host))
    channels[:, 5000] = np.nan
    tags = [[tag(9, "mark")]] * 2

    whole, cut = (
        run(polmod.polarisation_combiner(256), channels, [C], tags, n)[0] for n in (9999, 50)
    )

    pieces = (whole.items[6000:].reshape(-1, 1000), host[6000:].reshape(-1, 1000))
    gains = (pieces[0] * pieces[1].conj()).sum(axis=1) / (abs(pieces[1]) ** 2).sum(axis=1)
    assert rms(pieces[0] - gains[:, None] * pieces[1]) == pytest.approx(0.1, rel=0.03)
    assert abs(gains).min() > 0.98
    assert abs(np.angle(gains / gains[0])).max() < 0.2
    assert np.isnan(whole.items).sum() == 1
    np.testing.assert_array_equal(whole.items, cut.items)
    assert whole.tags() == [(9, "mark", None)]


@pytest.mark.parametrize("options", [{}, {"offset": 1, "bandwidth": 6, "dc_block": True}], ids=str)
def test_the_host_keeps_the_radios_tags(rng, options):
    tags = [tag(0, "rx_time", 1.5), tag(5003, "rx_time", 2.5), tag(9000, "last")]
    receiver = polmod.receiver(16, 1, host=True, **options)

    (host,) = run(receiver, gaussian(rng, 2, 9001), [C], [tags, tags])

    assert host.tags() == [(0, "rx_time", 1.5), (5003, "rx_time", 2.5), (9000, "last", None)]
