# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, pdu, polmod

from support import link, streams
from support.link import Reception, frames, on_air, payloads_of, wave_of
from support.seeds import block_seed
from support.signals import DATA, linear
from support.streams import C, Output, run, running, wait_until


def sent(*arguments, **options):
    return np.array(
        [port.items for port in run(polmod.transmitter(*arguments, **options), [], [C, C])]
    )


@pytest.mark.parametrize("levels", [2, 3, 8, 11, 64])
def test_the_wave_is_the_one_that_the_format_describes(rng, levels):
    payloads = [b"", *payloads_of(rng, 2, 4500)]

    wave = sent(4, 1, levels, gap=5, payloads=payloads)

    np.testing.assert_allclose(wave, wave_of(frames(payloads, levels, gap=5), 4), atol=1e-5)


def test_frames_of_format_one_still_open():
    tilts = np.loadtxt(DATA / "frames_v1.csv", delimiter=",", skiprows=1)[:, 1]
    got = Reception(np.repeat(linear(tilts), 8, axis=1), 8)
    assert got.data == [b"gr-polmod frame ", b"format 1"]


def test_pdus_in_become_tagged_bursts_and_pdus_out(rng):
    graph, wave, heard = gr.top_block(), Output(C), blocks.message_debug()
    sender = polmod.transmitter(1e6, 62.5e3, offset=1e5, amplitude=0.5)
    channel, receiver = (
        polmod.channel_simulator(noise_voltage=0.01, seed=block_seed()),
        polmod.receiver(1e6, 62.5e3, "tone"),
    )
    for port in range(2):
        graph.connect((sender, port), (channel, port), (receiver, port))
    graph.connect(sender, wave.sink)
    graph.msg_connect(receiver, "pdus", heard, "store")
    inlet = pdu.pdu_remove(pmt.intern("nothing"))
    graph.msg_connect(inlet, "pdus", sender, "pdus")
    payloads = payloads_of(rng, 3)

    with running(graph):
        for count, data in enumerate(payloads, 1):
            streams.post(
                inlet, "pdus", pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data)))
            )
            wait_until(lambda count=count: heard.num_messages() == count)
            wait_until(lambda count=count: len(wave.tags("tx_eob")) == count)
            sender.set_levels(4)

    notes, data = zip(*streams.messages_of(heard), strict=True)
    assert [bytes(body) for body in data] == payloads
    assert [(note["sequence"], note["levels"]) for note in notes] == [(0, 8), (1, 4), (2, 4)]
    first = 16 * (len(link.frame(payloads[0])) + 96)
    assert [offset for offset, *_ in wave.tags()][:3] == [0, first - 1, first]


def test_soft_bits_feed_a_gr_fec_decoder(rng):
    message, code = rng.integers(2, size=1018).astype(np.uint8), (1018, 7, 2, [79, 109])
    encoder = fec.cc_encoder_make(*code, 0, fec.CC_TERMINATED, False)
    coded = streams.through(fec.extended_encoder(encoder, None, "11"), [message], streams.B)
    payload = np.packbits(coded).tobytes()

    (frame,) = Reception(on_air(rng, wave_of(link.frame(payload)), 16), soft=True).frames

    decoder = fec.extended_decoder(
        fec.cc_decoder.make(*code, 0, -1, fec.CC_TERMINATED, False), None, None, "11"
    )
    assert ((frame.soft_bits > 0) != coded).sum() > 20
    # That decoder's eight bits span about +-2.7.
    decoded = streams.through(decoder, [frame.soft_bits / 4], streams.B)
    np.testing.assert_array_equal(decoded, message)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: polmod.transmitter(1e6, 500e3), "2 samples a symbol"),
        (lambda: polmod.transmitter(1e6, 1e3, levels=65), "levels"),
        (lambda: polmod.transmitter(1e6, 1e3, transition=0.9), "transition"),
        (lambda: polmod.receiver(1e6, 1e3, "square"), "'any' or 'tone'"),
        (lambda: polmod.receiver(1e6, 1e3, "tone", host=True), "no host"),
        (lambda: polmod.receiver(1e6, 1e3, bandwidth=1e3), "1.5 times"),
        (lambda: polmod.receiver(1e6, 1e3, offset=6e5), "half the sample rate"),
    ],
)
def test_bad_arguments(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
