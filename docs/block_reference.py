# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints block-reference.md from the blocks' GRC definitions."""

import re
from pathlib import Path
from typing import Any

import yaml

DEFINITIONS = Path(__file__).parents[1] / "grc"
OPENING = """# Block reference

Each block is `polmod.NAME` in Python, where `help()` gives its arguments. The parameters here
are those of GNU Radio Companion. Ports in brackets are optional, or appear with a setting.

The page is made from the definitions in `grc/`:

```bash
./run python docs/block_reference.py > docs/block-reference.md
```
"""
SHARED_OPENING = """## Shared parameters

Most blocks that take two channels have these. [The polarimeter](#polarimeter) explains them.
"""
SHARED = """
    calibration feeds front_end source samp_rate freq offset dc_block cancel reference delay
    swap_channels swap_iq standards capture_length settle save_as wait
"""
FEWEST_SHARED = 4


def type_in_use(item: dict[str, Any]) -> str:
    """An expression gives a port or a parameter another type only while it is hidden."""
    return re.findall(r"\w+", item["dtype"])[0]


def port_text(port: dict[str, Any]) -> str:
    kind = "message" if port.get("domain") == "message" else type_in_use(port)
    text = f"`{port.get('label', port.get('id'))}` {kind}"
    return f"[{text}]" if port.get("optional") or port.get("hide") else text


def parameter_row(parameter: dict[str, Any]) -> str:
    choices = parameter.get("option_labels") or parameter.get("options") or []
    default = str(parameter.get("default", ""))
    if parameter["dtype"] == "enum":
        options = [str(option) for option in parameter["options"]]
        default = str(choices[options.index(default)])
    values = "; ".join(map(str, choices)) or type_in_use(parameter).replace("_", " ")
    shown = f"`{default}`" if default else "empty"
    return f"| {parameter['label']} | `{parameter['id']}` | {values} | {shown} |"


def table_of(rows: list[str]) -> list[str]:
    return ["| Parameter | ID | Takes | Default |", "|---|---|---|---|", *rows] if rows else []


def shared_rows(blocks: list[dict[str, Any]]) -> dict[str, str]:
    """By its ID, the row of each parameter that stands once for all the blocks that have it."""
    model = next(block for block in blocks if block["id"] == "polmod_polarimeter")
    return {p["id"]: parameter_row(p) for p in model["parameters"] if p["id"] in SHARED.split()}


def section(block: dict[str, Any], shared: dict[str, str]) -> str:
    summary, *notes = filter(None, block["documentation"].replace("*", r"\*").splitlines())
    parts = [f"## {block['id'].removeprefix('polmod_')}", f"**{block['label']}.** {summary}"]
    ports = [
        f"- {side.capitalize()}: {', '.join(map(port_text, block[side]))}"
        for side in ("inputs", "outputs")
        if block.get(side)
    ]
    rows = {parameter["id"]: parameter_row(parameter) for parameter in block["parameters"]}
    common = [name for name, row in rows.items() if shared.get(name) == row]
    if len(common) < FEWEST_SHARED:
        common = []
    table = table_of([row for name, row in rows.items() if name not in common])
    names = ", ".join(f"`{name}`" for name in common)
    also = (
        [f"It also has these [shared parameters](#shared-parameters): {names}."] if common else []
    )
    bullets = [f"- {note}" for note in notes]
    parts += ["\n".join(lines) for lines in (ports, table, also, bullets) if lines]
    return "\n\n".join(parts) + "\n"


def index_of(blocks: list[dict[str, Any]]) -> str:
    groups: dict[str, list[str]] = {}
    for block in blocks:
        group, name = block["category"].partition("/")[2], block["id"].removeprefix("polmod_")
        groups.setdefault(group, []).append(f"[{name}](#{name})")
    rows = [f"| {group} | {', '.join(links)} |" for group, links in sorted(groups.items())]
    return "\n".join(["| Group in GRC's tree | Blocks |", "|---|---|", *rows, ""])


def main() -> None:
    paths = sorted(DEFINITIONS.glob("*.block.yml"))
    blocks = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in paths]
    shared = shared_rows(blocks)
    common = "\n".join([SHARED_OPENING, *table_of(list(shared.values())), ""])
    sections = [section(block, shared) for block in blocks]
    print("\n".join([OPENING, index_of(blocks), common, *sections]), end="")


if __name__ == "__main__":
    main()
