# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs made and compiled by GRC's own code."""

import runpy
from functools import cache

from gnuradio import gr
from gnuradio.grc.core.platform import Platform


@cache
def platform():
    made = Platform(version=gr.version(), version_parts=gr.version().split("."), prefs=gr.prefs())
    made.build_library()
    return made


def new_graph():
    graph = platform().make_flow_graph()
    for name, value in {"id": "trial", "generate_options": "no_gui", "run_options": "run"}.items():
        graph.options_block.params[name].set_value(value)
    return graph


def add(graph, key, name, /, **settings):
    block = graph.new_block(key)
    for parameter, value in {"id": name, **settings}.items():
        block.params[parameter].set_value(str(value))
    graph.rewrite()
    return block


def compiled(graph, folder):
    """An instance of the generated class."""
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    platform().Generator(graph, str(folder)).write()
    return runpy.run_path(str(folder / "trial.py"))["trial"]()


def stream_ports(block):
    return [port for port in block.active_ports() if port.domain == "stream" and not port.hidden]
