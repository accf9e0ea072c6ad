# SPDX-License-Identifier: GPL-3.0-or-later
"""Running blocks through lock() and unlock(), which drop whatever the buffers hold."""

import threading
import time

import numpy as np
import pmt
from gnuradio import gr

from .streams import tag, wait_until


class Feeder(gr.sync_block):
    """Gives the arrays up to `allowed`. `tags` are (place, key, value), and go on every port."""

    def __init__(self, arrays, tags=()):
        super().__init__("feeder", None, [items.dtype for items in arrays])
        self._arrays, self._tags = arrays, tags
        self.sent = self.allowed = 0
        self.may_end = False

    def work(self, input_items, output_items):
        first = self.sent
        count = min(len(output_items[0]), min(self.allowed, len(self._arrays[0])) - first)
        if count == 0:
            time.sleep(0.001)
            return -1 if self.may_end and first == len(self._arrays[0]) else 0
        for port, items in enumerate(self._arrays):
            output_items[port][:count] = items[first : first + count]
            for place, key, value in self._tags:
                if first <= place < first + count:
                    offset = self.nitems_written(port) + place - first
                    self.add_item_tag(port, tag(int(offset), key, value))
        self.sent += count
        return count


class Collector(gr.sync_block):
    """Keeps one port's items, and its tags by their place among those. It stops at `allowed`."""

    def __init__(self, dtype):
        super().__init__("collector", [dtype], None)
        self._parts, self._tags = [np.empty(0, dtype)], []
        self.count, self.allowed = 0, 1 << 62

    @property
    def items(self):
        return np.concatenate(self._parts)

    def tags(self, key):
        return [(place, pmt.to_python(value)) for place, name, value in self._tags if name == key]

    def work(self, input_items, output_items):
        count = min(len(input_items[0]), self.allowed - self.count)
        if count == 0:
            time.sleep(0.001)
        for found in self.get_tags_in_window(0, 0, count):
            place = self.count + found.offset - self.nitems_read(0)
            self._tags.append((place, str(found.key), found.value))
        self._parts.append(input_items[0][:count].copy())
        self.count += count
        return count


def relock(graph):
    graph.lock()
    graph.unlock()


def wait_until_drained(*links):
    """Each link is (writer, its port, reader). A block consumes just before it produces."""

    def counts():
        return [
            (writer.nitems_written(port), reader.nitems_read(0)) for writer, port, reader in links
        ]

    def is_drained():
        before = counts()
        time.sleep(0.1)
        return counts() == before and all(written == read for written, read in before)

    wait_until(is_drained)


def wait_for_end(graph, timeout=60):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    assert not waiter.is_alive(), f"the flowgraph did not end within {timeout} s"


def feed_and_relock(graph, feeder, places, act=relock):
    """Runs the graph to its end, and calls act(graph) once the feeder has reached each place."""
    graph.start()
    try:
        for place in places:
            feeder.allowed = int(place)
            wait_until(lambda: feeder.sent == feeder.allowed)
            time.sleep(0.03)  # most of the stream should get through, though none has to
            act(graph)
        feeder.allowed, feeder.may_end = 1 << 62, True
        wait_for_end(graph)
    finally:
        graph.stop()
