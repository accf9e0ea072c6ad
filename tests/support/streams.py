# SPDX-License-Identifier: GPL-3.0-or-later
"""Running blocks on arrays."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, gr

_SUFFIXES = {"c": "c", "f": "f", "u": "b"}
C, F, B = np.complex64, np.float32, np.uint8


def tag(offset, key, value=None):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def source(items, tags=(), repeat=False):
    """Two-dimensional items are vectors."""
    items = np.asarray(items)
    make = getattr(blocks, f"vector_source_{_SUFFIXES[items.dtype.kind]}")
    length = items.shape[1] if items.ndim > 1 else 1
    return make(items.ravel().tolist(), repeat, length, list(tags))


class Output:
    def __init__(self, dtype, length=1):
        self.dtype, self.length = dtype, length
        self.sink = getattr(blocks, f"vector_sink_{_SUFFIXES[np.dtype(dtype).kind]}")(length)

    @property
    def items(self):
        items = np.array(self.sink.data(), dtype=self.dtype)
        return items if self.length == 1 else items.reshape(-1, self.length)

    def tags(self, key=None):
        found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in self.sink.tags()]
        return [entry for entry in found if key in (None, entry[1])]


def finish(graph, timeout=60, most_items=100_000_000):
    graph.start(most_items)
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    if waiter.is_alive():
        graph.stop()
        raise AssertionError(f"the flowgraph did not end within {timeout} s")


@contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def wait_until(condition, timeout=20):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


def wire(chain, inputs, types, tags=(), repeat=False):
    """Feeds the first block, links the blocks by port 0, and collects the last one's ports."""
    chain = chain if isinstance(chain, list) else [chain]
    graph = gr.top_block()
    for port, items in enumerate(inputs):
        port_tags = tags[port] if port < len(tags) else ()
        graph.connect(source(items, port_tags, repeat), (chain[0], port))
    if len(chain) > 1:
        graph.connect(*chain)
    sizes = chain[-1].output_signature()
    outputs = []
    for port, dtype in enumerate(types):
        outputs.append(Output(dtype, sizes.sizeof_stream_item(port) // np.dtype(dtype).itemsize))
        graph.connect((chain[-1], port), outputs[-1].sink)
    return graph, outputs


def run(chain, inputs, types, tags=(), most_items=100_000_000):
    graph, outputs = wire(chain, inputs, types, tags)
    finish(graph, most_items=most_items)
    return outputs


def through(chain, inputs, dtype, **options):
    """The items of the last block's first port."""
    return run(chain, inputs, [dtype], **options)[0].items


def post(block, port, value):
    block.to_basic_block()._post(
        pmt.intern(port), value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    )


def messages_of(debug):
    return [pmt.to_python(debug.get_message(i)) for i in range(debug.num_messages())]
