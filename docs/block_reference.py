# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints block-reference.md from the blocks' GRC definitions."""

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


def port_text(port: dict[str, Any]) -> str:
    kind = "message" if port.get("domain") == "message" else port["dtype"]
    text = f"`{port.get('label', port.get('id'))}` {kind}"
    return f"[{text}]" if port.get("optional") or port.get("hide") else text


def parameter_row(parameter: dict[str, Any]) -> str:
    choices = parameter.get("option_labels") or parameter.get("options") or []
    default = str(parameter.get("default", ""))
    if parameter["dtype"] == "enum":
        options = [str(option) for option in parameter["options"]]
        default = str(choices[options.index(default)])
    values = "; ".join(map(str, choices)) or parameter["dtype"].replace("_", " ")
    shown = f"`{default}`" if default else "empty"
    return f"| {parameter['label']} | `{parameter['id']}` | {values} | {shown} |"


def section(block: dict[str, Any]) -> str:
    summary, *notes = filter(None, block["documentation"].replace("*", r"\*").splitlines())
    parts = [f"## {block['id'].removeprefix('polmod_')}", f"**{block['label']}.** {summary}"]
    ports = [
        f"- {side.capitalize()}: {', '.join(map(port_text, block[side]))}"
        for side in ("inputs", "outputs")
        if block.get(side)
    ]
    heading = ["| Parameter | ID | Takes | Default |", "|---|---|---|---|"]
    table = [*heading, *map(parameter_row, block["parameters"])]
    parts += [
        "\n".join(lines) for lines in (ports, table, [f"- {note}" for note in notes]) if lines
    ]
    return "\n\n".join(parts) + "\n"


def main() -> None:
    paths = sorted(DEFINITIONS.glob("*.block.yml"))
    blocks = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in paths]
    names = [block["id"].removeprefix("polmod_") for block in blocks]
    index = ",\n".join(f"[{name}](#{name})" for name in names) + "\n"
    print("\n".join([OPENING, index, *map(section, blocks)]), end="")


if __name__ == "__main__":
    main()
