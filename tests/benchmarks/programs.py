"""Runs dynkin and the baselines, and takes their time and memory."""
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BASELINES = Path(__file__).resolve().parent / "baselines"
OWN_CASES = Path(__file__).resolve().parent / "cases"
# The mean time of `competition`, from extrapolated second-order differences; good to 4e-8.
COMPETITION_MEAN_TIME = 11.495848333


class RunFailed(Exception):
    pass


@dataclass
class Run:
    seconds: float  # of the whole process
    peak_bytes: int
    output: str

    @property
    def summary(self) -> Any:
        return json.loads(self.output)

    @property
    def last_number(self) -> float:
        return float(self.output.split()[-1])


Job = Callable[[], Run]


def execute(command: Sequence[str], environment: dict[str, str] | None = None,
            statuses: Sequence[int] = (0,)) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        try:
            process = subprocess.Popen(command, stdout=output, stderr=errors,
                                       env={**os.environ, **(environment or {})})
        except OSError as error:
            raise RunFailed(str(error)) from error
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            errors.seek(0)
            raise RunFailed(f"{Path(command[0]).name} ended with status {process.returncode}: "
                            + " ".join(errors.read().split())[-200:])
        output.seek(0)
        return Run(seconds, 1024 * usage.ru_maxrss, output.read())


def median(runs: Sequence[Run], figure: Callable[[Run], float] = lambda run: run.seconds) -> float:
    return statistics.median(figure(run) for run in runs)


def solve_seconds(run: Run) -> float:
    return float(run.summary["seconds"]["solve"])


def grid_settings(order: int, cells: int) -> list[str]:
    return ["--set", f"grid.order={order}", "--set", f"grid.cells=[{cells}, {cells}]"]


@dataclass
class Bench:
    program: Path
    scratch: Path
    repeats: int
    cells: int

    def alternate(self, *jobs: Job, quick: bool = False) -> list[list[Run]]:
        """The runs of each job. Taking turns spreads any drift in the machine's speed evenly."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats * (3 if quick else 1))]
        return [list(runs) for runs in zip(*rounds)]

    def dynkin(self, command: str, case: str, *words: str, process: str = "diffusion",
               ranks: int = 1, threads: int | None = None,
               statuses: Sequence[int] = (0,)) -> Job:
        as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
        # Cloud machines often show their cores as the threads of one.
        launcher = ["mpirun", *as_root, "--use-hwthread-cpus", "-n", str(ranks)]
        line = [*(launcher if ranks > 1 else []), str(self.program), command,
                str(ROOT / "cases" / case), "--json", "--out", str(self.scratch / "out"),
                "--set", f"solve.process={process}",
                *([f"--threads={threads}"] if threads else []), *words]
        return lambda: execute(line, statuses=statuses)

    def freefem(self, cells: int) -> Job:
        """Its last number is the mean time."""
        line = ["FreeFem++-nw", "-v", "0", str(BASELINES / "competition.edp"), str(cells)]
        plugins = next(Path("/usr/lib").glob("**/freefem++/Element_P4.so"), None)
        environment = {"FF_LOADPATH": str(plugins.parent)} if plugins else {}
        return lambda: execute(line, environment)

    def uniformisation(self) -> Job:
        """Its last number is the probability that the majority gate has switched."""
        return lambda: execute([sys.executable, str(BASELINES / "uniformisation.py")])

    def compiled_paths(self, method: str, paths: int) -> Job:
        """Its last number is the steps per second."""
        line = [str(self.compiled_paths_program), method, str(paths)]
        return lambda: execute(line)

    def marched_chain(self, *parameters: str) -> Job:
        """Its last number is the seconds of the march, which is then good to about 1e-7."""
        options = ("-ts_type arkimex -ts_arkimex_type 5 -ts_arkimex_fully_implicit -ts_rtol 1e-11 "
                   "-ts_atol 1e-11 -snes_type ksponly -ksp_type preonly -pc_type lu "
                   "-pc_factor_mat_ordering_type natural")
        line = [str(self.marched_chain_program), *parameters, *options.split()]
        return lambda: execute(line)

    @cached_property
    def marched_chain_program(self) -> Path:
        program = self.scratch / "marched_chain"
        petsc = execute(["pkg-config", "--cflags", "--libs", "PETSc"]).output.split()
        execute(["mpicxx", "-O3", "-std=c++20", str(BASELINES / "marched_chain.cpp"), *petsc,
                 "-o", str(program)])
        return program

    @cached_property
    def compiled_paths_program(self) -> Path:
        program = self.scratch / "compiled_paths"
        execute(["g++", "-O3", "-march=native", "-std=c++20", str(BASELINES / "compiled_paths.cpp"),
                 "-o", str(program)])
        return program
