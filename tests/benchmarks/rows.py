"""The rows of the benchmark: what each measures, and its target."""
import shutil
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import families
import robustness as random_models
from programs import (COMPETITION_MEAN_TIME, OWN_CASES, Bench, Job, Run, grid_settings, median,
                      solve_seconds)

EVERYDAY_CASES = [
    "brownian-rectangle", "coexistence", "coexistence K=80", "competition", "competition b1=0.8",
    "flour-beetles", "four-valleys", "mutualism", "pioneer-climax", "predator-prey",
    "repulsion eps=0.05", "repulsion eps=0.002", "stable-predator-prey", "symmetric-competition",
    "weak-competition", "weak-competition b2=0.5"]
# At N = 1e6, by substitution through all of the chain's states; good to 1e-7.
OUTBREAK_MEAN_TIME = 85.005890327
# By t = 2100, from the Quantitative Verification Benchmark Set; good to 2e-10.
MAJORITY_SWITCHED = 0.05429919316
SUPERLU = ["--", "-ksp_type", "preonly", "-pc_type", "lu", "-pc_factor_mat_solver_type", "superlu"]


@dataclass
class Line:
    work: str
    ours: str
    baseline: str
    ratio: str
    target: str
    met: bool


def time_line(work: str, ours: float, baseline_name: str, baseline: float, most: float) -> Line:
    return Line(work, f"{ours:.3g} s", f"{baseline_name}: {baseline:.3g} s",
                f"{ours / baseline:.3g}", f"at most {most:.3g}", ours <= most * baseline)


def limit_line(work: str, value: float, limit: float, unit: str = "") -> Line:
    return Line(work, f"{value:.3g}{unit}", "", "", f"under {limit:g}{unit}", value < limit)


def memory_line(runs: list[Run], gigabytes: float) -> Line:
    peak = max(run.peak_bytes for run in runs)
    return limit_line("The same, peak memory", peak / 1e9, gigabytes, " GB")


def speed_line(work: str, runs: list[Run], unit: str, baseline: list[Run], least: float) -> Line:
    ours = median(runs, lambda run: run.summary["steps"] / solve_seconds(run))
    theirs = median(baseline, lambda run: run.last_number)
    return Line(work, f"{ours:.3g} {unit}/s", f"compiled in, one thread: {theirs:.3g} {unit}/s",
                f"{ours / theirs:.3g}", f"at least {least:g}", ours >= least * theirs)


def freefem(bench: Bench) -> list[Line]:
    words = ["run", "competition", "--set", "solve.tolerance=1e-7"]
    ours, one, theirs = bench.alternate(bench.dynkin(*words, threads=2),
                                        bench.dynkin(*words, threads=1), bench.freefem(32),
                                        quick=True)
    name = "FreeFEM, P4 on 32², whole process"
    mean_time = ours[0].summary["starts"][0]["mean_time"]["value"]
    return [time_line("`run`, the diffusion of `competition` to 1e-7, two threads, `seconds.solve`",
                      median(ours, solve_seconds), name, median(theirs), 0.12),
            time_line("The same, whole process", median(ours), name, median(theirs), 0.5),
            time_line("The same, one thread, `seconds.solve`", median(one, solve_seconds), name,
                      median(theirs), 0.25),
            limit_line("The same, true relative error of the mean time",
                       abs(mean_time / COMPETITION_MEAN_TIME - 1), 1e-7)]


def cases(bench: Bench) -> list[Line]:
    jobs = [bench.dynkin("run", name, *(f"--set={setting}" for setting in settings))
            for name, *settings in map(str.split, EVERYDAY_CASES)]
    return [limit_line(f"`run`, `{case}`, whole process", median(runs), 1, " s")
            for case, runs in zip(EVERYDAY_CASES, bench.alternate(*jobs))]


def lattice(bench: Bench) -> list[Line]:
    million, smaller, baseline = bench.alternate(
        bench.dynkin("run", "outbreak", "--set", "N=1e6", process="chain"),
        bench.dynkin("run", "outbreak", "--set", "N=1e5", process="chain"), bench.freefem(32),
        quick=True)
    mean_time = million[0].summary["starts"][0]["mean_time"]["value"]
    return [time_line("`run`, the chain of `outbreak` at N = 1e6, whole process", median(million),
                      "FreeFEM, P4 on 32²", median(baseline), 12),
            time_line("The same", median(million), "N = 1e5", median(smaller), 2),
            memory_line(million, 1),
            limit_line("The same, true relative error of the mean time",
                       abs(mean_time / OUTBREAK_MEAN_TIME - 1), 1e-6)]


def sensitivity(bench: Bench) -> list[Line]:
    lines = []
    for process in ("diffusion", "chain"):
        ours, plain = bench.alternate(
            *(bench.dynkin(command, str(OWN_CASES / "ten-levers"), process=process)
              for command in ("sensitivity", "run")), quick=True)
        lines.append(time_line(f"`sensitivity`, ten parameters, {process}, whole process",
                               median(ours), "`run`", median(plain), 3))
    return lines


def seasons(bench: Bench) -> list[Line]:
    lasting = ["--set=N=100", "--set=R0=2", "--set=alarm=101"]
    brief, one_start, long, marched = bench.alternate(
        bench.dynkin("run", "seasonal-epidemic", process="chain"),
        bench.marched_chain("5000", "1.1", "200"),
        bench.dynkin("run", "seasonal-epidemic", *lasting, process="chain"),
        bench.marched_chain("100", "2", "101"))
    times_of_year = len(brief[0].summary["seasons"])
    return [time_line("`run`, `seasonal-epidemic`, all times of year, `seconds.solve`",
                      median(brief, solve_seconds), f"TS, one start time, times {times_of_year}",
                      times_of_year * median(one_start, lambda run: run.last_number), 1),
            time_line("The same, where the infection lasts for years", median(long, solve_seconds),
                      "TS, one start time", median(marched, lambda run: run.last_number), 1)]


def shared_states_line(bench: Bench) -> Line:
    """The peak of `mpirun` is that of its largest rank. It varies too little to repeat the runs."""
    one, two = (bench.dynkin("run", str(OWN_CASES / "staged-epidemic"), process="chain",
                             ranks=ranks)() for ranks in (1, 2))
    states = one.summary["grid"]["unknowns"]
    share = two.peak_bytes / one.peak_bytes
    return Line(f"`run`, `staged-epidemic`, {states:.2g} states, peak memory of each of two ranks",
                f"{two.peak_bytes / 1e9:.3g} GB", f"one rank: {one.peak_bytes / 1e9:.3g} GB",
                f"{share:.3g}", "at most 0.65", share <= 0.65)


def species(bench: Bench) -> list[Line]:
    ours, theirs = bench.alternate(
        bench.dynkin("run", str(OWN_CASES / "majority-gate"), process="chain"),
        bench.uniformisation(), quick=True)
    switched = ours[0].summary["starts"][0]["exits"]["switched"]["by_time"][0]["value"]
    return [time_line("`run`, `majority-gate`, all answers and files, whole process", median(ours),
                      "uniformisation in SciPy, one number", median(theirs), 1 / 5),
            limit_line("The same", median(ours), 8, " s"),
            limit_line("The same, true error of the probability by t = 2100",
                       abs(switched - MAJORITY_SWITCHED), 1e-6),
            limit_line("The baseline's", abs(theirs[0].last_number - MAJORITY_SWITCHED), 1e-6),
            shared_states_line(bench)]


def chain(bench: Bench) -> list[Line]:
    words = ["--set", "K=80", "--seed", "1", "--paths", "5000"]
    one, two, baseline = bench.alternate(
        bench.dynkin("simulate", "coexistence", *words, "--threads", "1", process="chain"),
        bench.dynkin("simulate", "coexistence", *words, "--threads", "2", process="chain"),
        bench.compiled_paths("gillespie", 400))
    return [speed_line("`simulate`, chain, `coexistence K=80`, one thread", one, "events",
                       baseline, 5),
            speed_line("The same, two threads", two, "events", baseline, 9)]


def diffusion(bench: Bench) -> list[Line]:
    ours, baseline = bench.alternate(
        bench.dynkin("simulate", "competition", "--seed", "1", "--paths", "200000", "--threads",
                     "1"),
        bench.compiled_paths("euler", 60000))
    return [speed_line("`simulate`, diffusion, `competition`, crossing test on, one thread", ours,
                       "steps", baseline, 3)]


def step_search(bench: Bench) -> list[Line]:
    """The seed fixes the steps, so one run is enough."""
    summary = bench.dynkin("simulate", "environmental-competition", "--seed", "1", "--paths",
                           "1e6")().summary
    search, steps = summary["search_steps"], summary["steps"]
    return [Line("`simulate`, `environmental-competition`, 1e6 paths, the search for a step",
                 f"{search:.3g} steps", f"the whole run: {steps:.3g} steps",
                 f"{search / steps:.3g}", "at most 1/3", 3 * search <= steps)]


def large_grid(bench: Bench, cells: int, *words: str, ranks: int = 1) -> Job:
    return bench.dynkin("run", "competition", *grid_settings(2, cells), *words, ranks=ranks,
                        threads=1)


def gain_line(work: str, ours: list[Run], baseline_name: str, baseline: list[Run],
              least: float) -> Line:
    gain = median(baseline) / median(ours)
    return Line(work, f"{median(ours):.3g} s", f"{baseline_name}: {median(baseline):.3g} s",
                f"{gain:.3g} times as fast", f"at least {least:g}", gain >= least)


def threads(bench: Bench) -> list[Line]:
    two, one = bench.alternate(
        *(bench.dynkin("run", "competition", *grid_settings(8, 400), threads=count)
          for count in (2, 1)), quick=True)
    differing = sum(run.summary["starts"] != one[0].summary["starts"] for run in one + two)
    return [gain_line("`run`, the diffusion of `competition`, order 8, 400² cells, two threads",
                      two, "one thread", one, 1.6),
            limit_line("The same, runs with other digits", differing, 1)]


def superlu(bench: Bench) -> list[Line]:
    ours, theirs = bench.alternate(large_grid(bench, bench.cells),
                                   large_grid(bench, bench.cells, *SUPERLU))
    return [time_line(f"`run`, the diffusion of `competition`, order 2, {bench.cells}² cells, "
                      "one thread", median(ours), "SuperLU", median(theirs), 0.15),
            memory_line(ours, 1.2)]


def scaling(bench: Bench) -> list[Line]:
    cells = bench.cells * 3200 // 1024
    larger, smaller = bench.alternate(large_grid(bench, cells), large_grid(bench, bench.cells))
    return [time_line(f"`run`, the diffusion of `competition`, order 2, {cells}² cells, one thread",
                      median(larger), f"{bench.cells}² cells", median(smaller), 15),
            memory_line(larger, 10)]


def estimates(entry: Any) -> Iterator[float]:
    """The value of every estimate in a part of summary.json."""
    if isinstance(entry, dict) and "value" in entry:
        yield entry["value"]
    elif isinstance(entry, (dict, list)):
        for part in entry.values() if isinstance(entry, dict) else entry:
            yield from estimates(part)


def mpi(bench: Bench) -> list[Line]:
    def side_by_side() -> Run:
        """What two processes cost each other with no messages between them."""
        jobs = [large_grid(replace(bench, scratch=bench.scratch / name), bench.cells)
                for name in ("first", "second")]
        with ThreadPoolExecutor(len(jobs)) as pool:
            return max(pool.map(lambda job: job(), jobs), key=lambda run: run.seconds)

    two, one, pair = bench.alternate(large_grid(bench, bench.cells, ranks=2),
                                     large_grid(bench, bench.cells), side_by_side, quick=True)
    pairs = zip(estimates(two[0].summary["starts"]), estimates(one[0].summary["starts"]),
                strict=True)
    return [gain_line(f"`run`, the diffusion of `competition`, order 2, {bench.cells}² cells, "
                      "two ranks of one thread", two, "one rank", one, 1.6),
            time_line("The same, `seconds.solve`", median(two, solve_seconds), "one rank",
                      median(one, solve_seconds), 1 / 1.6),
            Line("Two such runs of one rank, side by side", f"{median(pair):.3g} s",
                 f"one alone: {median(one):.3g} s", f"{median(pair) / median(one):.3g}", "", True),
            limit_line("The same, largest relative difference at the start",
                       max(abs(a / b - 1) for a, b in pairs), 1e-6)]


def sweep(bench: Bench) -> list[Line]:
    finite_elements = bench.freefem(32)

    def fresh_sweep() -> Run:
        # In a folder with earlier results, a sweep could resume.
        shutil.rmtree(bench.scratch / "out", ignore_errors=True)
        return bench.dynkin("sweep", "competition", "--vary", "b1=0.7:1:100")()

    def fifteen_runs() -> Run:
        return Run(sum(finite_elements().seconds for _ in range(15)), 0, "")

    ours, theirs = bench.alternate(fresh_sweep, fifteen_runs)
    return [time_line("`sweep`, `competition`, 100 values of `b1`, whole process", median(ours),
                      "15 runs of FreeFEM", median(theirs), 1)]


def robustness(bench: Bench) -> list[Line]:
    def line(work: str, trials: list[random_models.Trial], share: float = 0) -> Line:
        target = (f"{share:.0%} converge, " if share else "") + "no error too small"
        return Line(work, random_models.tally(trials), "", "", target,
                    random_models.passed(trials, share))

    trials: dict[str, list[random_models.Trial]] = {family: [] for family in families.FAMILIES}
    for family, done in trials.items():
        for seed in range(1, random_models.MODELS_PER_FAMILY + 1):
            done.append(random_models.attempt(bench.program, family, seed, bench.scratch))
            if not (done[-1].converged and done[-1].honest):
                print(done[-1], file=sys.stderr)
    return [line(f"`run`, random models with exact answers, {random_models.SECONDS} s allowed",
                 [trial for family in families.MAIN for trial in trials[family]],
                 random_models.SHARE),
            *(line(f"Of these, `{family}`", trials[family]) for family in families.MAIN),
            *(line(f"Besides, `{family}`", trials[family]) for family in families.EXTRA)]


ROWS: dict[str, Callable[[Bench], list[Line]]] = {
    row.__name__: row
    for row in (freefem, cases, lattice, sensitivity, seasons, species, chain, diffusion,
                step_search, threads, superlu, scaling, mpi, sweep, robustness)}
