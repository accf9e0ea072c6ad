# SPDX-License-Identifier: GPL-3.0-or-later
"""What differs on systems that the tests do not run on."""

import fcntl
import mmap
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.polmod.streams.outputs import sound_sink
from gnuradio.polmod.streams.pipes import widen_pipe

from support.programs import program

WITHOUT_FCNTL = """
import os, pkgutil, sys
sys.modules["fcntl"] = None
from gnuradio import polmod
for module in pkgutil.walk_packages(polmod.__path__, "gnuradio.polmod."):
    if not module.name.endswith("__main__"):
        __import__(module.name)
polmod.streams.pipes.widen_pipe(os.pipe()[1])
print(*sys.modules)
"""

ESTIMATE_VECTORS = """
import mmap
from gnuradio import blocks, gr, polmod
graph, sink = gr.top_block(), blocks.vector_sink_c(6)
source = blocks.vector_source_c([1] * 6 * 4096, vlen=6)
source.set_min_output_buffer(0, mmap.PAGESIZE // 16)
estimator = polmod.ratio_estimator(1024, vlen=6)
graph.connect(source, estimator, sink)
graph.connect(source, (estimator, 1))
graph.run()
print("page", mmap.PAGESIZE, "estimates", len(sink.data()))
"""


def test_every_module_imports_without_fcntl():
    imported = program("python", "-c", WITHOUT_FCNTL).text.split()

    assert "gnuradio.polmod.streams.driver_output" in imported
    assert "gnuradio.polmod.streams.inputs.reconnecting" in imported


def test_a_pipe_is_widened_where_it_can_be():
    reader, writer = os.pipe()
    widen_pipe(writer)
    size = fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)
    os.close(reader)
    os.close(writer)

    assert size == 1 << 20


def test_buffers_fit_large_pages_with_no_warning():
    library, source = Path("large_pages.so").absolute(), Path(__file__).parent / "large_pages.cc"
    program("c++", "-shared", "-fPIC", source, "-ldl", "-o", library)
    preloaded = os.environ | {"LD_PRELOAD": str(library)}

    result = program("python", "-c", ESTIMATE_VECTORS, env=preloaded)

    assert "page 65536 estimates 24" in result.text
    assert "allocate_buffer" not in result.text + result.errors


@pytest.mark.parametrize("page", [4096, 16384, 65536])
@pytest.mark.parametrize("prompt", [False, True])
def test_sound_is_not_lost_when_a_page_of_it_is_taken_at_once(monkeypatch, page, prompt):
    monkeypatch.setattr(mmap, "PAGESIZE", page)
    monkeypatch.setattr(sound_sink, "open_card", lambda *_: blocks.null_sink(gr.sizeof_float))
    queue, piece = sound_sink.sound_sink(prompt=prompt).queue, np.ones(960, np.float32)

    queue.write(piece)
    queue.read(page // gr.sizeof_float)

    assert queue.held > 0
