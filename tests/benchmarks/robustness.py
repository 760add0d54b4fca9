"""Runs dynkin on seeded random models with exact answers, and prints a line for each.

The exit status is 1 if a stated error is below the true one, or too few models converge.
"""
import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import families
from programs import ROOT
from quadrature import ACCURACY

MODELS_PER_FAMILY = 35
SECONDS = 10
SHARE = 0.95  # of the main families' models that must converge


@dataclass
class Trial:
    family: str
    seed: int
    mean_time: float  # exact
    seconds: float
    status: int | None  # None if it was killed for taking too long
    remark: str = ""
    understatement: float = 0  # the largest ratio of a true error to the stated one

    @property
    def converged(self) -> bool:
        return self.status == 0

    @property
    def honest(self) -> bool:
        return self.understatement <= 1

    def __str__(self) -> str:
        status = "killed" if self.status is None else f"status {self.status}"
        return (f"{self.family:14} {self.seed:3}  T {self.mean_time:7.1e}  {self.seconds:5.2f} s  "
                f"{status:8}  {self.remark}{'' if self.honest else '  ERROR TOO SMALL'}")


def entry(start: Any, path: str) -> tuple[float | None, float | None]:
    for key in path.split("."):
        start = (start or {}).get(key)
    return (start["value"], start["error"]) if start else (None, None)


def understatement(summary: Any, path: str, exact: float) -> float:
    """The true error over the stated one."""
    value, error = entry(summary["starts"][0], path)
    if value is None or error is None:
        # Only the time given a rare exit may be missing from a converged result.
        conditional = path.startswith("exits.") and path.endswith(".mean_time")
        return math.inf if summary["converged"] and not conditional else 0
    return abs(value - exact) / (error + ACCURACY * exact)


def write_case(family: str, seed: int, folder: Path) -> tuple[Path, dict[str, float]]:
    text, exact = families.model(family, seed)
    case = folder / f"{family}-{seed}"
    case.mkdir(parents=True, exist_ok=True)
    (case / "case.toml").write_text("".join(f"# {path} = {value:.12g}\n"
                                            for path, value in exact.items()) + text)
    return case, exact


def attempt(program: Path, family: str, seed: int, folder: Path, seconds: float = SECONDS,
            words: Sequence[str] = ()) -> Trial:
    case, exact = write_case(family, seed, folder)
    start = time.perf_counter()
    try:
        done = subprocess.run([program, "run", case, "--json", *words], capture_output=True,
                              text=True, timeout=seconds if seconds < math.inf else None)
    except subprocess.TimeoutExpired:
        return Trial(family, seed, exact["mean_time"], seconds, None)
    trial = Trial(family, seed, exact["mean_time"], time.perf_counter() - start, done.returncode)
    if done.returncode not in (0, 3) or not done.stdout:
        trial.remark = " ".join(done.stderr.split())[-200:]
        return trial
    summary = json.loads(done.stdout)
    trial.understatement, worst = max((understatement(summary, path, value), path)
                                      for path, value in exact.items())
    value, error = (math.nan if number is None else number / trial.mean_time
                    for number in entry(summary["starts"][0], "mean_time"))
    trial.remark = (f"{summary['grid']['unknowns']:7} unknowns  T off by {abs(value - 1):.0e}, "
                    f"stated {error:.0e}  true/stated {trial.understatement:.2g} in {worst}")
    return trial


def tally(trials: Sequence[Trial]) -> str:
    seconds = [trial.seconds for trial in trials]
    return (f"{sum(trial.converged for trial in trials)} of {len(trials)} converge, "
            f"{sum(not trial.honest for trial in trials)} with an error too small; "
            f"median {statistics.median(seconds):.2g} s, at most {max(seconds):.2g} s")


def passed(trials: Sequence[Trial], share: float = SHARE) -> bool:
    main = [trial for trial in trials if trial.family in families.MAIN]
    return (all(trial.honest for trial in trials)
            and sum(trial.converged for trial in main) >= share * len(main))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=families.FAMILIES, metavar="FAMILY",
                        default=list(families.MAIN),
                        help=f"any of {', '.join(families.MAIN)} (the default), "
                             f"and {', '.join(families.EXTRA)}")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--count", type=int, default=MODELS_PER_FAMILY,
                       help="seeds 1 to COUNT of each family (default: %(default)s)")
    which.add_argument("--seeds", nargs="+", type=int, metavar="SEED")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "dynkin")
    parser.add_argument("--seconds", type=float, default=SECONDS,
                        help="a run is killed after this, or never if inf (default: %(default)s)")
    parser.add_argument("--share", type=float, default=SHARE,
                        help="of the main families that must converge (default: %(default)s)")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE",
                        help="passed on to dynkin")
    parser.add_argument("--write", type=Path, metavar="DIR",
                        help="only write each DIR/FAMILY-SEED/case.toml, with its exact answers")
    arguments = parser.parse_args()
    if arguments.count < 1:
        parser.error("--count must be at least 1")
    if not arguments.write and not arguments.program.is_file():
        parser.error(f"there is no program {arguments.program}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    models = [(family, seed) for family in arguments.families
              for seed in arguments.seeds or range(1, arguments.count + 1)]
    if arguments.write:
        for family, seed in models:
            print(write_case(family, seed, arguments.write)[0])
        return 0
    trials = []
    with tempfile.TemporaryDirectory() as scratch:
        for family, seed in models:
            trials.append(attempt(arguments.program.resolve(), family, seed, Path(scratch),
                                  arguments.seconds, [f"--set={word}" for word in arguments.set]))
            print(trials[-1], flush=True)
    print()
    for family in arguments.families:
        print(f"{family:14} {tally([trial for trial in trials if trial.family == family])}")
    return 0 if passed(trials, arguments.share) else 1


if __name__ == "__main__":
    sys.exit(main())
