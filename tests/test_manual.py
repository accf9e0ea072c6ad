# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's sh and python examples run as printed. Those in bash need a radio or a build."""

import argparse
import re
from importlib import import_module
from pathlib import Path

import pytest

from support.programs import ROOT, program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: An example's language and text, and what the manual shows it to print, if it does.
EXAMPLE = re.compile(
    r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)


def without_figures(text):
    """Lines, less the numbers and the spacing, which may differ from machine to machine."""
    return {re.sub(r"[-+]?\d[\d.e+-]*| ", "", line) for line in text.splitlines()} - {"", "…"}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_run(page):
    Path("gr-polmod").symlink_to(ROOT / "gr-polmod")
    for language, text, shown in EXAMPLE.findall(page.read_text()):
        command = ["bash", "-eo", "pipefail"] if language == "sh" else ["python"]
        result = program(*command, "-c", text.replace("rtl_tcp:1234", "rtl_tcp:0"))
        if shown:
            assert without_figures(shown) <= without_figures(result.text + result.errors)


@pytest.mark.parametrize("name", ["rx", "tx", "cal", "view", "antenna"])
def test_every_option_has_a_line_of_help(name):
    module = import_module(f"gnuradio.polmod.cli.{name}.command")
    parsers, bare = [(getattr(module, "_parser", None) or module.make_parser)()], []
    for parser in parsers:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += action.choices.values()
            elif not action.help or action.help.startswith("default:"):
                bare.append(f"{parser.prog} {action.dest}")
    assert not bare


def test_links_lead_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), name
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings
                ]


def test_the_block_reference_is_that_of_todays_definitions():
    made = program("python", ROOT / "docs/block_reference.py").text

    assert made == (ROOT / "docs/block-reference.md").read_text()
