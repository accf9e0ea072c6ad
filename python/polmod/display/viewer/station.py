# SPDX-License-Identifier: GPL-3.0-or-later
"""The viewer's present set-up, as a configuration for polmod_rx.py."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...files.output import check_outputs, replacing
from ...jobs.session import Session
from ...maths.polarisation import axial_ratio_db, ellipse_of_jones
from ...maths.readout import LARGEST_AXIAL_RATIO_DB
from .inputs import Inputs
from .listener import Listener
from .settings import Settings

_OF_THE_INPUT = """
    samp_rate gain format antenna stream_args real dc_block delay swap_channels swap_iq
    channels channel_count planar variable mirrored
"""
_STAMP = "%Y%m%d-%H"


def _lines(table: dict[str, Any]) -> list[str]:
    """JSON's strings, numbers and lists are TOML's too."""
    return [
        f"{key.replace('_', '-')} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in table.items()
        if value is not None and value is not False and value not in ("", [])
    ]


def _state_text(jones: np.ndarray) -> str:
    tilt, ellipticity = ellipse_of_jones(jones)
    ratio_db = min(axial_ratio_db(ellipticity), LARGEST_AXIAL_RATIO_DB)
    return f"{tilt:.3f}:{ratio_db:.4f}:{'left' if ellipticity > 0 else 'right'}"


def _weights(listener: Listener, carrier_hz: float, centre_hz: float | None) -> dict[str, Any]:
    """Any but the best and a signal's null are saved as they now stand."""
    if listener.receiver is None or listener.choice == "best":
        return {}
    if listener.null_hz is not None:
        return {"null": round(listener.null_hz - (0 if centre_hz else carrier_hz), 1)}
    return {"state": _state_text(listener.receiver.state)}


def _jobs(
    inputs: Inputs, listener: Listener, settings: Settings, weights: dict[str, Any]
) -> list[dict[str, Any]]:
    jobs: list[dict[str, Any]] = []
    if listener.is_listening:
        reach = max(map(abs, listener.tuning.passband))
        sound = {"audio": listener.tuning.mode, "bandwidth": round(2 * reach), "agc": "fast"}
        jobs.append({"mode": "combine", **sound, **weights, "output": "audio:"})
    if inputs.is_serving:
        own = weights or {"fft": settings.fft}
        jobs.append({"mode": "combine", **own, "output": f"rtl_tcp:{settings.rtl_tcp_port}"})
    if inputs.is_logging or not jobs:
        name = f"signals/{_STAMP}.csv" if inputs.entry.choice.is_radio else "signals.csv"
        jobs.append({"mode": "signals", "fft": settings.fft, "output": name})
    return jobs


def _input(session: Session, offset_hz: float) -> dict[str, Any]:
    choice, radio = session.choice, session.settings
    centre_hz = radio.tuning.centre_hz
    names = [
        name if session.source.is_live else str(Path(name).absolute()) for name in choice.names
    ]
    table: dict[str, Any] = {"input": names if len(names) > 1 else names[0]}
    table |= {name: getattr(choice, name) for name in _OF_THE_INPUT.split()}
    table["header_bytes"] = choice.header_bytes or None
    if centre_hz is not None and (choice.is_radio or choice.freq):
        table["freq"] = centre_hz + offset_hz
    # The offset of real signals counts from their 0 Hz, which is the band's lower edge.
    table["offset"] = offset_hz + (session.source.samp_rate / 2 if choice.real else 0)
    if radio.reference_hz:
        table["reference"] = radio.reference_hz + session.source.offset - offset_hz
    return table


def save_station(path: Path, inputs: Inputs, listener: Listener, settings: Settings) -> None:
    """A calibration goes beside it, in a file of its own."""
    if (session := inputs.live) is None:
        raise InputError("no input is open")
    centre_hz, dial_hz = session.settings.tuning.centre_hz, listener.tuning.dial_hz
    carrier_hz = (centre_hz or 0) + session.source.offset if dial_hz is None else dial_hz
    offset_hz = round(carrier_hz - (centre_hz or 0), 1)
    top = _input(session, offset_hz) | {"cancel" if settings.blanks else "no_cancel": True}
    if session.choice.is_radio:
        top |= {"reconnect": True, "rotate": "1h"}
        top["record"] = f"iq/{_STAMP}.sigmf-meta" if inputs.is_recording else None
    beside = path.absolute().with_suffix(".cal.json")
    check_outputs([path, beside], session.source.files)
    if calibration := session.calibration:
        # The radio stays where it is, but a run's carrier is what it listens to.
        made = calibration.radio
        made_centre_hz = made.tuning.centre_hz
        moved = replace(
            made, freq_hz=made_centre_hz and made_centre_hz + offset_hz, offset_hz=offset_hz
        )
        if made.reference_hz:
            moved = replace(moved, reference_hz=top.get("reference"))
        freq_hz = calibration.freq_hz
        if not calibration.is_swept and freq_hz is not None and moved.freq_hz:
            freq_hz = np.array([moved.freq_hz])
        replace(calibration, radio=moved, freq_hz=freq_hz).save(beside)
        top["cal"] = str(beside)
    lines = [f"# polmod_rx.py --config {json.dumps(path.name)}", *_lines(top)]
    for job in _jobs(inputs, listener, settings, _weights(listener, carrier_hz, centre_hz)):
        lines += ["", "[[job]]", *_lines(job)]
    with replacing(path) as file:
        file.write("\n".join([*lines, ""]).encode())
