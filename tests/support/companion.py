# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs made and compiled by GRC's own code."""

import runpy
from functools import cache
from inspect import signature

from gnuradio import gr
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform

# Later versions of GRC want to be told where they are installed.
_PREFIX = (
    {"install_prefix": gr.prefix()} if "install_prefix" in signature(Config).parameters else {}
)


@cache
def platform():
    version = {"version": gr.version(), "version_parts": gr.version().split(".")}
    made = Platform(**version, prefs=gr.prefs(), **_PREFIX)
    made.build_library()
    return made


def new_graph(samp_rate=1e6):
    """With the variable `samp_rate`, as the editor's has, unless that is None."""
    graph = platform().make_flow_graph()
    for name, value in {"id": "trial", "generate_options": "no_gui", "run_options": "run"}.items():
        graph.options_block.params[name].set_value(value)
    if samp_rate:
        add(graph, "variable", "samp_rate", value=samp_rate)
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


def terminate(graph, block):
    """Gives each of the block's stream ports a null source or sink."""
    for count, port in enumerate(stream_ports(block)):
        kind = "blocks_null_source" if port.is_sink else "blocks_null_sink"
        end = add(graph, kind, f"{block.name}_end{count}", type=port.dtype, vlen=port.vlen)
        graph.connect(*((end.sources[0], port) if port.is_sink else (port, end.sinks[0])))
    graph.rewrite()
    graph.validate()


def stream_ports(block):
    return [port for port in block.active_ports() if port.domain == "stream" and not port.hidden]
