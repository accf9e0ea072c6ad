# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves on which the two hands differ at a glance."""

from typing import Any

import numpy as np

from ..antenna.far_field import CIRCULAR_DB
from .figure import IDEAL

# Each differs in its shape, its filling and its line, so that it survives a small print.
_STYLES: dict[str, dict[str, Any]] = {
    "right": {"marker": "o", "linestyle": "-"},
    "left": {"marker": "v", "linestyle": "--", "markerfacecolor": "white"},
    "linear": {"marker": "x", "linestyle": ":"},
    "": {"marker": "D", "linestyle": "-", "markersize": 4},
}
_NAMES = {"right": "right-hand", "left": "left-hand", "linear": "linear", "": "hand not known"}
_MOST_MARKERS = 40


def plot_by_hand(
    axes: Any,
    across: np.ndarray,
    up: np.ndarray,
    senses: np.ndarray,
    colour: str,
    jump: float = np.inf,
) -> None:
    """The line breaks where the hand changes, or where it would jump by more than `jump`."""
    breaks = 1 + np.flatnonzero(abs(np.diff(up)) > jump)
    across, up = np.insert(across.astype(float), breaks, np.nan), np.insert(up, breaks, np.nan)
    senses = np.insert(senses, breaks, "")
    for sense, style in _STYLES.items():
        is_shown = (senses == sense) & np.isfinite(up)
        if is_shown.any():
            places = np.flatnonzero(is_shown)
            alone = places[~np.isin(places - 1, places) & ~np.isin(places + 1, places)]
            marked = np.union1d(places[:: -(-len(places) // _MOST_MARKERS)], alone).tolist()
            looks = {"color": colour, "linewidth": 1, "markersize": 6, "markevery": marked} | style
            axes.plot(across, np.where(is_shown, up, np.nan), **looks)


def key_to_hands(axes: Any, senses: np.ndarray) -> None:
    """Adds the hands that occur to the axes' legend."""
    for sense in (name for name in _STYLES if name in senses):
        axes.plot([], [], color=IDEAL, linewidth=1, label=_NAMES[sense], **_STYLES[sense])


def mark_axial_ratio(axes: Any, ratios_db: np.ndarray, most_db: float = np.inf) -> None:
    top = max(min(np.fmax.reduce(ratios_db, initial=0), most_db), CIRCULAR_DB)
    axes.axhline(CIRCULAR_DB, color="#b2182b", linewidth=1, linestyle="-.", label="3 dB")
    axes.set(ylabel="axial ratio (dB)", ylim=(-0.03 * top, 1.1 * top))
