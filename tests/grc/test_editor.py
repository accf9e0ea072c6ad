# SPDX-License-Identifier: GPL-3.0-or-later
"""What GRC shows of the blocks, and what it makes of the text that is typed into them."""

from collections import Counter

from support.companion import add, new_graph, platform


def ours():
    return [block for key, block in platform().blocks.items() if key.startswith("polmod_")]


def test_the_tree_has_small_groups():
    groups = Counter(tuple(block.category) for block in ours())
    assert all(group[0] == "Polarisation" and len(group) > 1 for group in groups)
    assert max(groups.values()) <= 10


def test_no_two_blocks_share_a_label():
    assert len({block.label for block in ours()}) == len(ours())


def test_the_receivers_ports_keep_their_names_and_are_numbered_as_in_python():
    graph = new_graph()
    block = add(graph, "polmod_receiver", "link")
    for host, ratios, names in [
        (False, True, ["ratio", "raw"]),
        (True, True, ["host", "ratio", "raw"]),
        (True, False, ["host"]),
        (False, False, []),
    ]:
        block.params["host"].set_value(host)
        block.params["ratios"].set_value(ratios)
        graph.rewrite()
        ports = [(port.key, port.name) for port in block.active_sources if port.domain == "stream"]
        assert ports == [(str(number), name) for number, name in enumerate(names)]
