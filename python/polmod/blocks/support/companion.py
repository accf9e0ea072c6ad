# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' definitions ask of GNU Radio Companion, beyond what their YAML can say.

GRC renders a block's `imports` template after every edit, so that template calls review().
A block's asserts could not do this: they see neither the other blocks nor the text as typed.
"""

from collections.abc import Iterable
from typing import Any

from ...errors import InputError
from ...units import parse_seconds

#: For each parameter that names a block, the kinds that it may name.
_KINDS = {
    "source": ["polmod_source"],
    "front_end": ["polmod_front_end"],
    "finder": ["polmod_signal_finder"],
    "zoom": ["polmod_zoom_spectrometer"],
    "listener": ["polmod_diversity_receiver"],
    "meter": ["polmod_spectrometer", "polmod_signal_finder"],
}
# These may hold any object, so only the constructor can judge them.
_OPEN_KINDS = ("variable", "parameter", "epy_block")


def review(names: Iterable[Any] = (), times: Iterable[Any] = ()) -> None:
    """Takes a template's arguments: those that name a block, and those that may be a time."""
    for parameter in _parameters_of(names):
        mistake = _mistake_in(parameter)
        if mistake and mistake not in parameter.get_error_messages():
            parameter.add_error_message(mistake)
    for parameter in _parameters_of(times):
        # GRC puts quotes around a string, and takes a raw value as Python.
        dtype = "string" if _is_time(parameter.value) else "raw"
        if parameter.dtype != dtype:
            parameter.dtype = dtype
            parameter.rewrite()


def _parameters_of(arguments: Iterable[Any]) -> list[Any]:
    """The attribute is private to GRC. Without it, the blocks only lose these comforts."""
    return [argument._param for argument in arguments if hasattr(argument, "_param")]


def _is_time(text: str) -> bool:
    try:
        return parse_seconds(text) is not None
    except InputError:  # such as the variable `delay_2s`
        return False


def _mistake_in(parameter: Any) -> str | None:
    name, kinds = parameter.value.strip().strip("'\""), _KINDS[parameter.key]
    if parameter.hide == "all" or not name.isidentifier():
        return None
    blocks = {block.name: block for block in parameter.parent_flowgraph.iter_enabled_blocks()}
    named = blocks.get(name)
    if named and named.key in (*kinds, *_OPEN_KINDS):
        return None
    found = f'No enabled block has the ID "{name}".'
    if named:
        found = f'"{name}" is a block of the kind {named.label}.'
    wanted = " or a ".join(parameter.parent_platform.blocks[kind].label for kind in kinds)
    choices = ", ".join(block.name for block in blocks.values() if block.key in kinds)
    if not choices:
        return f"{found} Add a {wanted}, and give its ID."
    return f"{found} Give the ID of a {wanted}: {choices}."
