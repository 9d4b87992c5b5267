"""Time and memory to read a file, from the usual size upwards: `python benchmarks/reading.py`."""

import time
import tracemalloc

import numpy as np

from bayesmh.measurement import inspect_loop, read_bytes

USUAL_ROWS = 2_000


def loop_file(rows: int, columns: int) -> bytes:
    """A noisy loop at 300 K, padded to `columns` as an instrument pads its files."""
    field = 7e4 * np.cos(np.linspace(0, 2 * np.pi, rows))
    moment = 1e-4 * (np.tanh(field / 1e4) + np.random.default_rng(1).normal(0, 2e-3, rows))
    header = "Field (Oe),Moment (emu),Temperature (K)" + ",Other" * (columns - 3)
    padding = ",0.123456" * (columns - 3)
    lines = (f"{b:.3f},{m:.6e},300.0{padding}" for b, m in zip(field, moment, strict=True))
    return "\n".join([header, *lines]).encode()


def use(content: bytes) -> None:
    inspect_loop(read_bytes(content, "loop.csv").select())


def seconds(content: bytes) -> float:
    start = time.process_time()
    use(content)
    return time.process_time() - start


def peak_megabytes(content: bytes) -> float:
    tracemalloc.start()
    use(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print("| Columns | Rows | File (MB) | Time (s) | Ratio | Memory (MB) | Ratio |")
    print("| --- " * 7 + "|")
    for columns, multiples in ((3, (1, 10, 100)), (60, (1, 10))):
        before = None
        for rows in (USUAL_ROWS * multiple for multiple in multiples):
            content = loop_file(rows, columns)
            now = np.array([min(seconds(content) for _ in range(2)), peak_megabytes(content)])
            ratios = ["", ""] if before is None else [f"{ratio:.1f}" for ratio in now / before]
            size = f"{columns} | {rows:,} | {len(content) / 1e6:.2f}"
            print(f"| {size} | {now[0]:.3f} | {ratios[0]} | {now[1]:.1f} | {ratios[1]} |")
            before = now


if __name__ == "__main__":
    main()
