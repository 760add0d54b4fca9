"""Plots the error in the mean time of `competition` against the time taken, for each method."""
from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from programs import (COMPETITION_MEAN_TIME, Bench, Job, Run, grid_settings, median,
                      solve_seconds)

CELLS_BY_ORDER = {2: [16, 32, 64, 128, 256, 512], 4: [16, 24, 32, 48, 64, 96, 128, 192],
                  6: [16, 24, 32, 48, 64, 96], 8: [16, 24, 32, 48, 64]}
FREEFEM_CELLS = [6, 8, 12, 16, 24, 32, 48]
PATHS = [1000, 10000, 100000, 1000000]
REFERENCE_ERROR = 4e-8 / COMPETITION_MEAN_TIME
COLOURS = ["#0072b2", "#009e73", "#e69f00", "#d55e00", "#000000", "#cc79a7"]  # Okabe and Ito

Curve = list[tuple[float, float]]


def curve(bench: Bench, jobs: list[Job], seconds: Callable[[Run], float],
          error: Callable[[Run], float]) -> Curve:
    return [(median(runs, seconds), max(abs(error(runs[0])) / COMPETITION_MEAN_TIME,
                                        REFERENCE_ERROR))
            for runs in bench.alternate(*jobs)]


def measure(bench: Bench) -> dict[str, Curve]:
    curves = {}
    for order, sizes in CELLS_BY_ORDER.items():
        # On the coarsest grids a run may well say that it has not converged.
        jobs = [bench.dynkin("run", "competition", *grid_settings(order, cells), statuses=(0, 3))
                for cells in sizes]
        curves[f"dynkin run, order {order}"] = curve(
            bench, jobs, solve_seconds,
            lambda run: run.summary["starts"][0]["mean_time"]["value"] - COMPETITION_MEAN_TIME)
    curves["FreeFEM, P4 (whole process)"] = curve(
        bench, [bench.freefem(cells) for cells in FREEFEM_CELLS], lambda run: run.seconds,
        lambda run: run.last_number - COMPETITION_MEAN_TIME)
    jobs = [bench.dynkin("simulate", "competition", "--paths", str(paths), "--seed", "1",
                         "--threads", "1") for paths in PATHS]
    curves["dynkin simulate (standard error)"] = curve(
        bench, jobs, solve_seconds, lambda run: run.summary["starts"][0]["mean_time"]["error"])
    return curves


def draw(bench: Bench, path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    axes = figure.subplots()
    for (label, points), colour, marker in zip(measure(bench).items(), COLOURS, "os^Dx*"):
        axes.loglog(*zip(*points), label=label, color=colour, marker=marker, markersize=5)
    axes.axhline(REFERENCE_ERROR, color="grey", linestyle=":", label="accuracy of the reference")
    axes.set(xlabel="seconds on one core", ylabel="relative error of the mean time",
             title="Work and precision on cases/competition")
    axes.grid(alpha=0.3)
    figure.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 0.95))
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "dynkin"}):
        figure.savefig(path, bbox_inches="tight", metadata={"Date": None})
