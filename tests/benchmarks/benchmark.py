"""Measures dynkin beside its baselines, and prints a Markdown table.

Each figure is the median of runs that alternate with those of the baseline. Use an idle machine
with two cores or more. The exit status is 1 if a target is missed or a run fails.
"""
import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

import rows
from programs import ROOT, Bench, RunFailed

PLOT = "work-precision"


def parse_arguments() -> argparse.Namespace:
    names = [*rows.ROWS, PLOT]
    parser = argparse.ArgumentParser(prog="tests/benchmarks/run", description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=names, default=names, metavar="ROW",
                        help=f"any of {', '.join(names)} (default: all)")
    parser.add_argument("--repeats", type=int, default=3,
                        help="runs of each command; three times as many of quick ones (default: 3)")
    parser.add_argument("--cells", type=int, default=1024,
                        help="cells a side of the large grid; the targets are for 1024")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "dynkin")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "benchmark",
                        help="folder for table.md and the plot (default: build/benchmark)")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def hardware() -> str:
    models = [line.partition(":")[2].strip()
              for line in Path("/proc/cpuinfo").read_text().splitlines()
              if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return (f"{models[0] if models else platform.machine()}, "
            f"{len(os.sched_getaffinity(0))} cores, {memory / 1e9:.0f} GB")


def table_line(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def measure(name: str, bench: Bench, out: Path) -> list[rows.Line]:
    try:
        if name != PLOT:
            return rows.ROWS[name](bench)
        import work_precision  # only the plot needs matplotlib
        work_precision.draw(bench, out / f"{PLOT}.svg")
        print(f"The plot is {out / PLOT}.svg", file=sys.stderr)
        return []
    except RunFailed as failure:
        return [rows.Line(name, str(failure), "", "", "", False)]


def main() -> int:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    text: list[str] = []

    def emit(line: str) -> None:
        print(line, flush=True)
        text.append(line)

    emit(f"{hardware()}; load {os.getloadavg()[0]:.1f} at the start.\n")
    emit(table_line("Work", "dynkin", "Baseline", "Ratio", "Target", "Met"))
    emit(table_line(*["---"] * 6))
    all_met = True
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.program.resolve(), Path(scratch), arguments.repeats,
                      arguments.cells)
        for name in arguments.rows:
            for line in measure(name, bench, arguments.out):
                emit(table_line(line.work, line.ours, line.baseline, line.ratio, line.target,
                                "yes" if line.met else "**no**"))
                all_met &= line.met
    if arguments.rows != [PLOT]:
        (arguments.out / "table.md").write_text("\n".join(text) + "\n")
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
