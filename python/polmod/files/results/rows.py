# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as CSV or JSON. What cannot be known is left empty."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...maths.polarisation import wrap_tilt

_DECIMALS = {"_deg": 3, "_db": 3, "_dbfs": 2, "dop": 4, "utc": 6}


def _text_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text."""
    text = f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text


def _numbers(pattern: str, values: np.ndarray) -> list[str]:
    """A whole column in one format, which is faster than each cell in its own."""
    return (f"{pattern} " * len(values) % tuple(values.tolist())).replace("nan", "").split(" ")[:-1]


def _cells(name: str, values: np.ndarray) -> list[str]:
    if values.dtype.kind == "U":
        texts = values.tolist()
        cells = {text: _text_cell(text) for text in set(texts)}
        return [cells[text] for text in texts]
    decimals = next((count for end, count in _DECIMALS.items() if name.endswith(end)), None)
    if decimals is None or name == "angle_deg":
        return _numbers("%.6g" if name.startswith("stokes") else "%.12g", values)
    rounded = np.where(np.isfinite(values), values.astype(float), np.nan).round(decimals) + 0.0
    if name == "tilt_deg":  # 89.9996 must not come out as 90.000
        rounded = wrap_tilt(rounded)
    return _numbers(f"%.{decimals}f", rounded)


def csv_rows(columns: Mapping[str, np.ndarray]) -> str:
    cells = [_cells(name, values) for name, values in columns.items()]
    return "\n".join([*map(",".join, zip(*cells, strict=True)), ""])


def csv_header(columns: Mapping[str, np.ndarray]) -> str:
    return f"{','.join(columns)}\n"


def json_rows(columns: Mapping[str, np.ndarray]) -> str:
    """A list with an object for each row. What cannot be known is null."""

    def values_of(name: str, values: np.ndarray) -> list[Any]:
        if values.dtype.kind == "U":
            return [text or None for text in values.tolist()]
        return [json.loads(cell) if cell else None for cell in _cells(name, values)]

    cells = [values_of(name, values) for name, values in columns.items()]
    rows = [json.dumps(dict(zip(columns, row, strict=True))) for row in zip(*cells, strict=True)]
    return "[\n" + ",\n".join(rows) + "\n]\n"
