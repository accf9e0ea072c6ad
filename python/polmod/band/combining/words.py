# SPDX-License-Identifier: GPL-3.0-or-later
"""What a combiner chose, and what casts doubt on it, in words."""

from ...units import format_si
from .method import Choice


def _place(place: tuple[float, float], rate: float, centre_hz: float | None) -> str:
    centre, width = (share * rate for share in place)
    where = format_si(round(centre)) + " from the centre"
    if centre_hz:
        where = "at " + format_si(round(centre_hz + centre))
    return f"{where}, {format_si(float(f'{width:.2g}'))} wide"


def describe(
    choice: Choice, rate: float, centre_hz: float | None, is_per_signal: bool
) -> list[str]:
    words = []
    if choice.steps.get("two"):
        words.append(f"two signals parted for {choice.share('two'):.0%} of the time")
    elif is_per_signal:
        words.append(
            f"each bin steered apart, with at most {choice.signals} signals over the floor"
        )
    elif choice.share("blind") > 0.5:
        words.append("steered to the whole band")
    elif choice.share("only DC") > 0.5:
        words.append("steered to the line at 0 Hz")
    elif choice.followed:
        faint = "the faintest trace" if choice.share("too weak") > 0.9 else "the signal"
        words.append(f"steered to {faint} {_place(choice.followed, rate, centre_hz)}")
    if choice.wide and is_per_signal:
        words.append(
            f"a wide one {_place(choice.wide, rate, centre_hz)} (if it is noise, give --null)"
        )
    if choice.skew:
        words.append(f"a skew of {choice.skew:.2f} samples allowed for")
    return words


def _when(share: float) -> str:
    return f"for {share:.0%} of the time, " if share < 0.95 else ""


def doubts(choice: Choice, rate: float, centre_hz: float | None) -> list[str]:
    found = []
    for channel in (0, 1):
        if share := choice.share(f"dead {channel}"):
            found.append(
                f"channel {channel + 1} was dead for {share:.0%} of the time, and the output is "
                f"then channel {2 - channel} alone"
            )
    if (share := choice.share("blind")) > 0.05:
        found.append(
            f"{_when(share)}no signal stood above the floor, so the whole band was taken for one; "
            "with --fft it is taken for noise"
        )
    if (share := choice.share("floor nulled")) > 0.5:
        found.append(
            f"{_when(share)}no signal stood above the floor, which is polarised and was nulled as "
            "noise; if it is a signal that fills the band, leave out --fft"
        )
    if (share := choice.share("within floor")) > 0.5:
        found.append(
            f"{_when(share)}no signal stood above the floor, which is polarised, so a faint, wide "
            "trace in it was followed; one antenna may do better"
        )
    if choice.share("only DC") > 0.5:
        found.append(
            "no signal stood above the floor but a line at 0 Hz, which was taken for one; if it is "
            "the radio's DC, give --dc-block"
        )
    if choice.share("nothing to null") > 0.9:
        found.append("no signal stood above the floor at --null, so the floor there was nulled")
    if is_separating(choice) and choice.share("two") < 0.1:
        cause = (
            "only one signal has an envelope to tell it by"
            if choice.steps.get("one")
            else "their envelopes are like noise, or too weak; --bandwidth keeps other noise out"
        )
        found.append(f"two signals cannot be parted here: {cause}")
    return found


def is_separating(choice: Choice) -> bool:
    return any(kind in choice.steps for kind in ("two", "one", "not parted", "quiet"))
