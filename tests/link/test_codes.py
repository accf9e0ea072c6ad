# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC and erasure codes, against other people's and against their definitions."""

import importlib.util

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.link.erasure import other_pieces
from gnuradio.polmod.polmod_python import frame_alphabet, ldpc_decode, ldpc_encode
from scipy import sparse

from support import coded
from support.seeds import generator

EVERY_CODE = pytest.mark.parametrize(
    ("length", "rate"), [(length, rate) for length in (648, 1296, 1944) for rate in range(4)]
)


def noisy_words(rng, length, rate, eb_n0_db, count):
    data_bits = length - len(coded.checks(length, coded.CODES[rate]))
    words = np.array(
        [ldpc_encode(length, rate, rng.integers(2, size=data_bits)) for _ in range(count)]
    )
    snr = 2 * data_bits / length * 10 ** (eb_n0_db / 10)
    return words, 2 * snr * (2 * words - 1) + 2 * np.sqrt(snr) * rng.standard_normal(words.shape)


@EVERY_CODE
def test_words_satisfy_the_standards_checks_and_are_mended(rng, length, rate):
    words, soft = noisy_words(rng, length, rate, 3.5 + rate / 2, 12)

    assert not (coded.checks(length, coded.CODES[rate]) @ words.T % 2).any()
    assert ((soft > 0) != words).sum() > 12
    chosen = polmod.instruction_set()
    for name in [*polmod.instruction_sets(), chosen]:
        polmod.set_instruction_set(name)
        np.testing.assert_array_equal([ldpc_decode(rate, row) for row in soft], words)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("length", "rate", "eb_n0_db"), [(648, 0, 1.2), (1944, 2, 2.2)])
def test_the_decoder_is_within_a_fifth_of_a_db_of_commpys_sum_product(length, rate, eb_n0_db):
    path = coded.folder_of("commpy") / "channelcoding/ldpc.py"
    spec = importlib.util.spec_from_file_location("commpy_ldpc", path)
    spec.loader.exec_module(theirs := importlib.util.module_from_spec(spec))
    matrix = sparse.csc_matrix(coded.checks(length, coded.CODES[rate]))
    code = {"parity_check_matrix": matrix, "n_vnodes": length}

    def failures(decode, db):
        words, soft = noisy_words(generator(1), length, rate, db, 50)
        return sum((decode(row) != word).any() for row, word in zip(soft, words, strict=True))

    reference = failures(lambda row: theirs.ldpc_bp_decode(-row, code, "SPA", 50)[0], eb_n0_db)
    assert 0 < reference < 50  # or the comparison would show nothing
    assert failures(lambda row: ldpc_decode(rate, row), eb_n0_db + 0.2) <= reference


@pytest.mark.parametrize(
    ("levels", "sloane_deg"), [(4, 109.47), (8, 74.858), (16, 52.244), (32, 37.475), (64, 26.235)]
)
def test_the_spheres_states_are_as_far_apart_as_the_best_known(levels, sloane_deg):
    fields = coded.fields_of(frame_alphabet(levels, True))
    nearest = (abs(fields.conj().T @ fields) - np.eye(levels)).max()

    assert 2 * np.degrees(np.arccos(nearest)) == pytest.approx(sloane_deg, abs=0.01)


def product(a, b):
    result = 0
    for bit in range(16):
        result ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x1100B * (a >> 15)
    return result


def test_repair_pieces_lie_on_one_polynomial(rng):
    terms = rng.integers(65536, size=(11, 2))
    values = np.zeros((40, 2), dtype=int)
    for term in terms:
        values = product(values, np.arange(40)[:, None]) ^ term

    for known in (np.arange(11), rng.permutation(40)[:11]):
        wanted = np.setdiff1d(np.arange(40), known)
        np.testing.assert_array_equal(other_pieces(values[known], known, wanted), values[wanted])
