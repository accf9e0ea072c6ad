# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_cal.py's report."""

import textwrap
from collections.abc import Sequence

import numpy as np

from ...calibration import Calibration
from ...calibration.feeds import ASSUMPTIONS, Feeds
from ...calibration.ideal.balance import balance_of
from ...calibration.reading import Reading, rms
from ...calibration.standards import LINEAR
from ...calibration.steps import steps_of
from ...calibration.verdict import cautions
from ...maths import coherency, error_model
from ...maths.polarisation import ellipse_of_jones, separation_deg
from ...settings import describe_gain
from ...units import format_si

_HAND_NOTE = """\
Linear standards cannot tell right-hand from left. The hand is right if angles were counted
clockwise as seen from behind the transmitter (else --reverse-angles), and the radio does
not swap I and Q (else --swap-iq)."""

_HAND_OF_FEEDS = (
    "The hand: it is right if the feeds are named and wired as they are seen from behind the "
    "transmitter, and the radio does not swap I and Q (else --swap-iq)."
)


def _degrees(values: np.ndarray) -> str:
    return "-" if np.isnan(rms(values)) else f"{rms(values):.2f}°"


def _polar(value: complex) -> str:
    if not np.isfinite(value):
        return "infinite"
    with np.errstate(divide="ignore"):
        return (
            f"{max(20 * np.log10(abs(value)), -200):7.2f} dB at {np.degrees(np.angle(value)):7.2f}°"
        )


def _terms(calibration: Calibration, is_of_bins: bool) -> list[str]:
    middle = len(calibration.matrices) // 2
    if is_of_bins:  # the centre is where DC lies, so the most usual bin speaks for the band
        middle = int(np.atleast_1d(calibration.condition).argsort()[middle])
    lines = ["Error terms"]
    if calibration.is_swept and calibration.freq_hz is not None:
        lines[0] += f" at {format_si(calibration.freq_hz[middle])}"
    terms = error_model.terms_of_matrix(calibration.matrices[middle])
    meanings = (
        "e00      leakage of p into ch2",
        "e11      leakage of q into ch1",
        "delta_e  channel balance, negated",
    )
    lines += [f"  {words:34}{_polar(term)}" for words, term in zip(meanings, terms, strict=True)]
    condition = np.atleast_1d(calibration.condition)
    lines.append(f"  condition number {condition[middle]:.2f}")
    if calibration.is_swept:
        lines[-1] += f"; from {condition.min():.2f} to {condition.max():.2f} over the band"
    if calibration.noise_ratio is not None:
        balance = 10 * np.log10(calibration.noise_ratio[middle])
        lines.append(f"  noise of ch2 over ch1 {balance:+.1f} dB")
    return lines


def _standards(calibration: Calibration, readings: Sequence[Reading], renewing: bool) -> list[str]:
    over_band = " (rms over the band)" if len(readings[0].states) > 1 else ""
    lines = [f"Error of each standard{over_band}"]
    lines.append(f"  {'standard':>14}{'uncorrected':>13}{'left out':>10}")
    if readings[0].capture:
        lines[-1] += f"{'level':>14}{'polarised':>11}"
    checks = None if renewing else calibration.check_errors_deg
    for k, reading in enumerate(readings):
        raw = _degrees(separation_deg(reading.standard.jones, reading.states))
        left_out = "-" if checks is None else _degrees(checks[:, k])
        lines.append(f"  {reading.standard.name:>14}{raw:>13}{left_out:>10}")
        if reading.capture:
            sums, noise = reading.capture.coherency, calibration.noise(reading.freq_hz)
            level = 10 * np.log10(np.mean(coherency.total_power(sums)))
            dop = np.mean(coherency.degree_of_polarisation(sums, noise))
            lines[-1] += f"{level:9.1f} dBFS{dop:11.1%}"
    return lines


def _balance(calibration: Calibration, feeds: Feeds) -> list[str]:
    """What was measured behind ideal feeds. Their error terms would only repeat their names."""
    lines, middle = [f"Feeds {feeds}"], len(calibration.matrices) // 2
    if calibration.is_swept and calibration.freq_hz is not None:
        lines[0] += f", at {format_si(calibration.freq_hz[middle])}"
    balance = balance_of(feeds, calibration.matrices[middle])
    for key, label, value in (
        ("equal_gain", "gain", f"{20 * np.log10(abs(balance)):+.2f} dB"),
        ("equal_phase", "phase", f"{np.degrees(np.angle(balance)):+.2f}°"),
    ):
        shown = "not measured" if key in calibration.assumed else value
        lines.append(f"  {f'{label} of ch2 over ch1':24}{shown}")
    if "half_turn" in calibration.assumed:
        lines[-1] += ", or 180° from that"
    for standard in calibration.standards:
        lines.append(f"  {'standard':24}{standard.name}")
        if standard.name == LINEAR:
            lines[-1] += (
                f", which then reads as a tilt of {ellipse_of_jones(standard.jones)[0]:.1f}°"
            )
    return lines


def _unknowns(calibration: Calibration) -> list[str]:
    texts = [*(ASSUMPTIONS.get(key, key) for key in calibration.assumed), _HAND_OF_FEEDS]
    items = (textwrap.fill(t, 96, initial_indent="  - ", subsequent_indent="    ") for t in texts)
    return ["What stays unknown", *items]


def _heading(calibration: Calibration) -> str:
    if calibration.is_ideal:
        return "Ideal calibration, for any frequency"
    count = len(calibration.matrices)
    radio, parts = calibration.radio, [f"Calibration at {calibration.band}"]
    parts += [f"{count} frequencies"] * (count > 1)
    parts += [format_si(radio.samp_rate, "S/s")] if radio.samp_rate else []
    parts += [describe_gain(radio.gain_db)] if radio.gain_db else []
    return ", ".join([*parts, *steps_of(radio)])


def report(
    calibration: Calibration, readings: Sequence[Reading], old: Calibration | None = None
) -> tuple[str, list[str]]:
    """The report's text, and cautions for stderr. `old` is the calibration that was renewed."""
    used = [reading for reading in readings if reading.used]
    spare = [reading for reading in readings if not reading.used]
    parts = [[_heading(calibration)]]
    if calibration.feeds:
        parts.append(_balance(calibration, calibration.feeds))
    else:
        parts.append(_terms(calibration, used[0].capture is not None))
        parts.append(_standards(calibration, used, bool(old)))
    checks = None if old else calibration.check_errors_deg
    checked = np.nan

    if old:
        gains = calibration.matrices[0] @ np.linalg.inv(old.matrices[0])
        change = " ".join(_polar(gains[1, 1] / gains[0, 0]).split())
        parts.append([f"Renewed: ch2 over ch1 has changed by {change}"])
    if spare:
        before = np.array([reading.tilt_error(reading.states) for reading in spare])
        after = np.array([reading.tilt_error(reading.corrected(calibration)) for reading in spare])
        checked = rms(after)
        parts.append(
            [
                f"Tilt error at the {len(spare)} angles that were not standards"
                if len(spare) > 1
                else f"Tilt error at the check angle, {spare[0].standard.name}"
            ]
        )
        for label, errors in (("uncorrected", before), ("corrected", after)):
            worst = np.fmax.reduce(abs(errors), None)
            parts[-1].append(f"  {label:12}{rms(errors):6.2f}° rms,{worst:6.2f}° at worst")
    elif checks is None and not old and not calibration.feeds:
        parts.append(["Three standards always fit exactly. Add a fourth to check the result."])
    if calibration.feeds:
        parts.append(_unknowns(calibration))
    elif all(abs(ellipse_of_jones(s.jones)[1]).max() < 1 for s in calibration.standards):
        parts.append([_HAND_NOTE])
    text = "\n\n".join("\n".join(lines) for lines in parts) + "\n"
    return text, cautions(calibration, checked)
