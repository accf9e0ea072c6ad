# SPDX-License-Identifier: GPL-3.0-or-later
"""Which way a rotator turns, and what it rides out: through the real rotctld, and a stand-in."""

import time
from types import SimpleNamespace

import pytest
from gnuradio.polmod import InputError, Rotator
from gnuradio.polmod.errors import RunError
from gnuradio.polmod.radios import rotator, rotctld

from support import rotators
from support.controllers import EASYCOMM_1, EASYCOMM_2, GS232B, Controller
from support.rotators import Turntable, position_at


@pytest.fixture
def clock(monkeypatch):
    """Time passes only by sleeping, so that slow rotators take none."""
    now = [100.0]
    still = SimpleNamespace(monotonic=lambda: now[-1], sleep=lambda s: now.append(now[-1] + s))
    for module in (rotator, rotctld, rotators):
        monkeypatch.setattr(module, "time", still)
    return still


def visit(address, angles, **settings):
    with Rotator(address, settle=0, **settings) as turner:
        turner.plan(angles)
        return [turner.turn_to(angle) for angle in angles]


def rewrite(table, change):
    """Passes the stand-in's answers through change(words, answer), where answer() gives its own."""
    plain = table.answer
    table.answer = lambda words: change(words, lambda: plain(words))


@pytest.mark.parametrize("wraps", [False, True], ids=["reads 360", "reads 0 for 360"])
def test_a_full_turn_is_not_arrival(clock, wraps):
    with Turntable(speed=30) as table, Rotator(table.address) as turner:
        if wraps:
            rewrite(table, lambda w, own: f"{table.azimuth() % 360}\n0" if w == ["p"] else own())
        for angle in (360, 0, 10, 400, 20):
            assert turner.turn_to(angle) == angle
            assert table.azimuth() == angle


@pytest.mark.parametrize(
    ("start", "limits", "angles", "azimuths"),
    [
        (350, (-180, 450), [0, 30], [360, 390]),
        (0, (-180, 450), [350, 10], [-10, 10]),
        (350, (-180, 450), [0, 90, 180], [0, 90, 180]),
        (0, (0, 450), [-30, 0, 30, -30], [330, 360, 390, 330]),
        (0, (0, 360), [-30, 0, 30], [330, 360, 30]),
        (0, (-180, 180), [0, 120, 240, 360], [0, 120, -120, 0]),
        (0, (-180, 450), [0, 180, 360, 0], [0, 180, 360, 0]),
    ],
)
def test_a_run_of_angles_takes_the_short_way_within_the_limits(
    clock, start, limits, angles, azimuths
):
    with Turntable(limits=limits, start=start) as table:
        assert visit(table.address, angles) == angles
    assert table.targets == azimuths


@pytest.mark.parametrize("reply", ["RPRT -5", "RPRT -8", "RPRT -1", "4#\n0", "0\n0", "3\n9", None])
@pytest.mark.parametrize("period", [4, 7])
def test_a_bad_reply_is_ridden_out(clock, reply, period):
    def spoil(words, own):
        answer = own()
        return reply if words == ["p"] and table.commands.count("p") % period == 0 else answer

    with Turntable(speed=60, short=0.7) as table:
        rewrite(table, spoil)
        assert visit(table.address, [40, 0, 20]) == [39.3, -0.7, 19.3]


def test_garbled_replies_do_not_hide_a_stall(clock):
    with Turntable(fault="stall") as table:
        rewrite(
            table,
            lambda w, own: (
                "4\n0"
                if (answer := own()) and w == ["p"] and len(table.commands) % 9 == 0
                else answer
            ),
        )
        with pytest.raises(RunError, match="stalled at 40° on its way to 60°"):
            visit(table.address, [60])
    assert clock.monotonic() < 110


def test_a_lost_command_is_sent_again(clock):
    lost = []

    def lose_the_first(words, own):
        if words[0] == "P" and words not in lost:
            lost.append(words)
            return "RPRT 0"
        return own()

    with Turntable() as table:
        rewrite(table, lose_the_first)
        assert visit(table.address, [30, 60]) == [30, 60]


@pytest.mark.parametrize(("poll", "most_refused"), [(0, 4), (3, 0)])
def test_a_controller_that_needs_three_seconds_between_commands(clock, poll, most_refused):
    times, refused = [0], []

    def slow(words, own):
        if words[0] in "pP":
            times.append(clock.monotonic())
            if times[-1] - times[-2] < 2.99:
                refused.append(words)
                return "RPRT -5"
        return own()

    with Turntable(speed=3, short=0.5) as table:
        rewrite(table, slow)
        assert visit(table.address, [30, 60], poll=poll) == [29.5, 59.5]
    assert len(refused) == most_refused


def test_a_backend_may_wait_longer_than_rotctld_itself_would(monkeypatch):
    monkeypatch.setattr(rotctld, "_OWN_ANSWER_S", 1.0)
    with Turntable() as table, Rotator(table.address, settle=0) as turner:
        rewrite(table, lambda words, own: time.sleep(1.2 * (words[0] == "P")) or own())
        assert turner.turn_to(10) == 10


@pytest.mark.parametrize(
    ("command", "reply", "cause"),
    [("p", "RPRT -5", "no answer from the controller"), ("P", "RPRT -21", "beyond its limits")],
)
def test_a_lasting_fault_is_named(clock, command, reply, cause):
    with Turntable() as table:
        rewrite(table, lambda words, own: reply if words[0] == command else own())
        with pytest.raises(RunError, match=cause):
            visit(table.address, [10])


@pytest.mark.parametrize("offsets", [(10, 5), (-20, -7.125)])
def test_the_dummy_with_offsets_keeps_its_elevation_and_its_true_limits(offsets):
    azimuth, elevation = offsets
    with rotators.rotctld("-o", azimuth, "-O", elevation) as address:
        assert visit(address, [2], zero=-azimuth) == [2]
        assert position_at(address) == pytest.approx((2 - azimuth, -elevation), abs=0.011)
        with Rotator(address) as turner:
            assert turner.azimuth_of(450 - azimuth) == 450 - azimuth
            assert turner.azimuth_of(451 - azimuth) == 91 - azimuth


@pytest.mark.parametrize(
    ("model", "options", "targets"),
    [
        (GS232B, [], [330, 360, 390]),
        (GS232B, ["-o", 40], [10, 40, 70]),
        (GS232B, ["-o", -10], [320, 350, 380]),
        (EASYCOMM_2, ["-o", 20], [350, 20, 50]),
        (EASYCOMM_2, ["-C", "min_az=-180,max_az=180"], [-30, 0, 30]),
        (EASYCOMM_2, ["-C", "south_zero=1"], [150, 180, 210]),
    ],
)
def test_hamlibs_backends_are_sent_where_they_can_go(model, options, targets):
    controller = Controller(speed=1e6, period=10**6)
    with controller.behind_rotctld(model, *options) as address:
        assert visit(address, [-30, 0, 30], patience=0.7) == [-30, 0, 30]
    assert controller.targets == targets


@pytest.mark.parametrize(
    ("elevation", "limits", "sent"),
    [(30, "min_el=0", 30), (-1, "min_el=0", 0), (30, "min_el=0,max_el=0", 0)],
    ids=["within", "at its stop", "no such axis"],
)
def test_the_elevation_is_left_where_it_is(elevation, limits, sent):
    controller = Controller(elevation=elevation)
    with controller.behind_rotctld(EASYCOMM_2, "-C", limits) as address:
        visit(address, [10, 20])
    assert set(controller.elevations[1:]) == {sent}


@pytest.mark.parametrize(
    ("model", "limits", "error", "cause"),
    [
        (EASYCOMM_2, "min_el=10", RunError, "elevation lies outside 10° to 180°"),
        (EASYCOMM_2, "min_az=0,max_az=0", InputError, "has no azimuth axis"),
        (EASYCOMM_1, "min_el=0", InputError, "cannot report its position"),
    ],
)
def test_a_rotator_that_cannot_serve_is_refused_before_it_moves(model, limits, error, cause):
    controller = Controller()
    with (
        controller.behind_rotctld(model, "-C", limits) as address,
        pytest.raises(error, match=cause),
    ):
        visit(address, [10])
    assert controller.elevations == [0]
