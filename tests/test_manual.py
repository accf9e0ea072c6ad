# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's sh and python examples run as printed. Those in bash need a radio or a build."""

import re
from pathlib import Path

import pytest

from support.programs import ROOT, program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_run(page):
    Path("gr-polmod").symlink_to(ROOT / "gr-polmod")
    for language, text in EXAMPLE.findall(page.read_text()):
        program(*(["bash", "-eo", "pipefail"] if language == "sh" else ["python"]), "-c", text)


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
