# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed of the streaming core against stock blocks and the baseline, all in one run."""

import argparse
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr, polmod

BUFFER_ITEMS, BASELINE_SAMPLES = 1 << 18, 200_000_000
E00, E11, DELTA_E = 0.05 + 0.02j, -0.03 + 0.04j, -0.9 + 0.2j


class Graph(gr.top_block):
    """A flowgraph in which every block gets the same buffers."""

    def __init__(self) -> None:
        super().__init__()
        self.held: list[Any] = []

    def add(self, block: Any, *inputs: Any) -> Any:
        for port in range(max(block.output_signature().max_streams(), 1)):
            block.set_min_output_buffer(port, BUFFER_ITEMS)
        for port, source in enumerate(inputs):
            self.connect(source, (block, port))
        self.held.append(block)
        return block


# A chain wires itself to two channels, and returns its output.
Chain = Callable[[Graph, Any, Any], Any]


def baseline(graph: Graph, ch1: Any, ch2: Any) -> Any:
    return graph.add(blocks.multiply_cc(), ch1, ch2)


def ours(window: int) -> Chain:
    def chain(graph: Graph, ch1: Any, ch2: Any) -> Any:
        ratio = graph.add(polmod.ratio_estimator(window), ch1, ch2)
        corrected = graph.add(polmod.three_term_correction(E00, E11, DELTA_E), ratio)
        return graph.add(polmod.ratio_to_tilt(), corrected)

    return chain


def whole(graph: Graph, ch1: Any, ch2: Any) -> Any:
    calibration = polmod.Calibration.from_matrices(np.array([[1, -E11], [E00, -DELTA_E]]))
    meter = polmod.polarimeter(1, calibration)
    for port, channel in enumerate((ch1, ch2)):
        graph.connect(channel, (meter, port))
    return meter


def stock_ratio(graph: Graph, ch1: Any, ch2: Any) -> Any:
    ratio = graph.add(blocks.divide_cc(), ch2, ch1)
    top = graph.add(blocks.add_const_cc(-E00), ratio)
    bottom = graph.add(
        blocks.add_const_cc(-DELTA_E), graph.add(blocks.multiply_const_cc(E11), ratio)
    )
    return graph.add(blocks.divide_cc(), top, bottom)


def stock_atan(graph: Graph, ch1: Any, ch2: Any) -> Any:
    """The paper's formulas, block for block."""
    real = graph.add(blocks.complex_to_real(), stock_ratio(graph, ch1, ch2))
    radians = graph.add(blocks.transcendental("atan", "float"), real)
    return graph.add(blocks.multiply_const_ff(180 / np.pi), radians)


def stock_arg(graph: Graph, ch1: Any, ch2: Any) -> Any:
    ratio = stock_ratio(graph, ch1, ch2)
    square = graph.add(blocks.complex_to_mag_squared(), ratio)
    s1 = graph.add(blocks.add_const_ff(0.5), graph.add(blocks.multiply_const_ff(-0.5), square))
    stokes = graph.add(blocks.float_to_complex(), s1, graph.add(blocks.complex_to_real(), ratio))
    return graph.add(
        blocks.multiply_const_ff(90 / np.pi), graph.add(blocks.complex_to_arg(), stokes)
    )


def stock_circular(graph: Graph, ch1: Any, ch2: Any) -> Any:
    """The fewest stock blocks: one matrix to E_R and E_L, whose phase difference is 2 tilt."""
    to_circular = np.array([[1, 1j], [1, -1j]]) @ np.linalg.inv([[1, -E11], [E00, -DELTA_E]])
    hands = graph.add(blocks.multiply_matrix_cc(to_circular.tolist()), ch1, ch2)
    hands.set_min_output_buffer(1, BUFFER_ITEMS)
    product = graph.add(blocks.multiply_conjugate_cc(), (hands, 0), (hands, 1))
    return graph.add(
        blocks.multiply_const_ff(90 / np.pi), graph.add(blocks.complex_to_arg(), product)
    )


def sources_of(graph: Graph, channels: np.ndarray, samples: int) -> list[Any]:
    sources = [graph.add(blocks.vector_source_c(channel, True)) for channel in channels]
    return [graph.add(blocks.head(gr.sizeof_gr_complex, samples), source) for source in sources]


def run(chain: Chain, channels: np.ndarray, samples: int, sink: Any) -> float:
    """Runs the chain on repeating channels; returns millions of sample pairs a second."""
    graph = Graph()
    output = chain(graph, *sources_of(graph, channels, samples))
    graph.connect(output, sink or blocks.null_sink(output.output_signature().sizeof_stream_item(0)))
    start = time.perf_counter()
    graph.run()
    return samples / (time.perf_counter() - start) / 1e6


def noise() -> np.ndarray:
    return np.random.default_rng(1).standard_normal((2, 2 << 20), np.float32).view(np.complex64)


def in_turns(jobs: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """Prints and returns each job's median speed. Its share is of the baseline just before it."""
    channels = noise()
    baselines: dict[str, list[float]] = {name: [] for name in jobs}
    speeds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            baselines[name].append(run(baseline, channels, BASELINE_SAMPLES, None))
            speeds[name].append(job())

    print(f"GNU Radio {gr.version()}, {polmod.instruction_set()}, median of {rounds}\n")
    print("| Work | MS/s | Of the baseline |\n|---|---|---|")
    print(f"| baseline | {np.median(list(baselines.values())):.0f} | 100% |")
    for name, values in speeds.items():
        share = np.median(np.divide(values, baselines[name]))
        print(f"| {name} | {np.median(values):.0f} | {share:.0%} |")
    return {name: float(np.median(values)) for name, values in speeds.items()}


def check_same_job(chains: dict[str, Chain]) -> None:
    """A comparison means something only if every chain gives the right tilts."""
    tilts = np.linspace(-80, 80, 1024)
    wave = np.array([np.cos(np.radians(tilts)), np.sin(np.radians(tilts))])
    channels = np.array([[1, -E11], [E00, -DELTA_E]]) @ wave
    for name, chain in chains.items():
        sink = blocks.vector_sink_f()
        run(chain, channels, len(tilts), sink)
        np.testing.assert_allclose(sink.data(), tilts, atol=0.01, err_msg=name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.7, help="length of each timing")
    parser.add_argument("--rounds", type=int, default=5, help="timings of each chain")
    parser.add_argument("--windows", type=int, nargs="*", default=[4, 64])
    parser.add_argument("--instruction-set", choices=polmod.instruction_sets())
    args = parser.parse_args()
    polmod.set_instruction_set(args.instruction_set or polmod.instruction_set())

    stock: dict[str, Chain] = {
        "stock: three terms, atan": stock_atan,
        "stock: three terms, complex_to_arg": stock_arg,
        "stock: matrix, complex_to_arg": stock_circular,
    }
    check_same_job({**stock, "polmod": ours(1), "polarimeter": whole})
    chains = stock | {f"polmod, window {window}": ours(window) for window in [1, *args.windows]}
    chains["polarimeter, window 1"] = whole

    channels, jobs = noise(), dict[str, Callable[[], float]]()
    for name, chain in chains.items():
        samples = int(args.seconds * 1e6 * run(chain, channels, 1 << 23, None))
        jobs[name] = partial(run, chain, channels, samples, None)
    speeds = in_turns(jobs, args.rounds)
    gain = speeds["polmod, window 1"] / max(speeds[name] for name in stock)
    print(f"\nFor each sample, polmod is {gain:.1f} times as fast as the fastest stock chain.")


if __name__ == "__main__":
    main()
