# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import numpy as np
import pytest
from gnuradio import blocks, gr, polmod

from support.signals import SKEWED, gaussian, ratio_through, sphere_distance_deg, tilt_error
from support.streams import C, F, Output, post, run, running, source, tag, through, wait_until

A = {"e00": 0.1 + 0.2j, "e11": -0.2j, "delta_e": -0.7 + 0.3j}
B = {"e00": -0.3 + 0j, "e11": 0.1 + 0.1j, "delta_e": 1.2j}


def corrected(measured, e00, e11, delta_e):
    return (measured - e00) / (measured * e11 - delta_e)


@pytest.mark.parametrize("most_items", [1, 7, 10_000])
def test_a_tag_changes_the_terms_at_its_own_item(rng, most_items):
    measured = gaussian(rng, 100).astype(C)
    tags = [tag(33, "calibration", A), tag(50, "calibration", 7), tag(70, "calibration", B)]

    (output,) = run(polmod.three_term_correction(), [measured], [C], [tags], most_items)

    wanted = [measured[:33], corrected(measured[33:70], **A), corrected(measured[70:], **B)]
    assert sphere_distance_deg(output.items, np.concatenate(wanted)).max() < 1e-4
    assert [offset for offset, *_ in output.tags()] == [33, 50, 70]


def test_updates_never_mix_old_and_new_terms():
    correction, output, graph = polmod.three_term_correction(**A), Output(C), gr.top_block()
    pace = blocks.throttle(gr.sizeof_gr_complex, 1e6)
    graph.connect(source(np.full(100, 0.5, C), repeat=True), pace, correction, output.sink)
    routes = itertools.cycle(
        [lambda: correction.set_terms(**A), lambda: post(correction, "calibration", B)]
    )

    def both_arrived():
        next(routes)()
        return len(output.sink.tags()) > 20 and len(np.unique(output.items)) > 1

    with running(graph):
        wait_until(both_arrived)

    items = output.items
    distance = np.minimum(abs(items - corrected(0.5, **A)), abs(items - corrected(0.5, **B)))
    assert distance.max() < 1e-6
    changes = np.flatnonzero(np.diff(items)) + 1
    assert set(changes) <= {offset for offset, *_ in output.tags("calibration_applied")}


@pytest.mark.parametrize("matrix", [SKEWED, np.array([[1e-20, 1], [1, 0]])])
def test_takes_a_calibration_or_its_file(matrix):
    tilts = np.arange(-90.0, 90, 7)
    calibration = polmod.Calibration.solve(ratio_through(matrix, [0, 45, -45]))
    calibration.save("cal.json")
    later = polmod.three_term_correction()
    later.set_calibration(calibration)

    for block in (
        polmod.three_term_correction(calibration),
        polmod.three_term_correction(calibration="cal.json"),
        later,
    ):
        got = through([block, polmod.ratio_to_tilt()], [ratio_through(matrix, tilts)], F)
        assert abs(tilt_error(got, tilts)).max() < 0.01


def test_poles_are_ordinary_points_and_a_nan_stays_alone():
    measured = np.array([np.inf, 0, np.nan, A["delta_e"] / A["e11"], 1], dtype=C)

    got = through(polmod.three_term_correction(**A), [measured], C)

    wanted = [1 / A["e11"], A["e00"] / A["delta_e"], 1e30, corrected(1, **A)]
    assert np.isnan(got[2])
    assert sphere_distance_deg(np.delete(got, 2), wanted).max() < 1e-3


def test_warns_of_another_frequency_and_refuses_nonsense():
    calibration = polmod.Calibration.solve(ratio_through(SKEWED, [0, 45, -45]), freq_hz=2.4e9)
    with pytest.warns(polmod.CalibrationWarning, match=r"2\.4 GHz.*2\.5 GHz"):
        polmod.three_term_correction(calibration=calibration, freq=2.5e9)
    with pytest.raises(ValueError, match="singular"):
        polmod.three_term_correction(0, 0, 0)
    with pytest.raises(ValueError, match="not both"):
        polmod.three_term_correction(0.1, calibration=calibration)
