"""The module as part of a longer program: signals, processes, threads and loops."""

import ctypes
import gc
import multiprocessing
import os
import signal

import dynkin
import pytest
from support import CASES, INTERVAL, script_output

# Each of these takes many times as long as the alarm waits.
LONG_WORK = [
    ("run", "competition", {"solve.times": [1], "grid.cells": [600, 600]}, {}),
    ("qsd", "coexistence", {"grid.cells": [600, 600]}, {}),
    ("converge", "competition", {}, {"levels": 8}),
    ("simulate", "competition", {}, {"paths": 1e11}),
    ("compare", "competition", {}, {"paths": 1e11, "seconds": 1e6}),
    ("sweep", "competition", {}, {"vary": "b1=0.8,0.9", "method": "simulate", "paths": 1e11}),
]


def mean_time(noise):
    return dynkin.run(dynkin.parse(INTERVAL, s=noise)).starts[0].mean_time.value


@pytest.fixture
def alarm_is_ctrl_c():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    yield
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize("command, name, settings, options", LONG_WORK,
                         ids=[work[0] for work in LONG_WORK])
def test_ctrl_c_writes_nothing_and_leaves_the_module_usable(command, name, settings, options,
                                                            alarm_is_ctrl_c, tmp_path):
    case = dynkin.load(CASES / name, settings)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.3)
        getattr(dynkin, command)(case, out=tmp_path, **options)
    assert os.listdir(tmp_path) == []
    assert mean_time(2) == pytest.approx(1.5)


def test_an_interrupted_sweep_resumes_from_its_folder(tmp_path):
    journal = tmp_path / "sweep.partial.jsonl"

    def interrupt_once_begun(*_):
        if journal.exists():
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    case = dynkin.parse(INTERVAL)
    before = signal.signal(signal.SIGALRM, interrupt_once_begun)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
        dynkin.sweep(case, vary="s=1:2:50000", out=tmp_path, threads=1)
    signal.signal(signal.SIGALRM, before)
    result = dynkin.sweep(case, vary="s=1,2", out=tmp_path)
    assert result.table["mean_time"] == pytest.approx([6, 1.5])
    assert result.resumed == 1 and not journal.exists()


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_solve_after_their_parent_has(method):
    cases = [dynkin.parse(INTERVAL, s=noise) for noise in (1, 2, 4)]
    assert mean_time(1) == pytest.approx(6)
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.map(dynkin.run, cases)
        with pytest.raises(dynkin.InputError, match="s=oops"):
            pool.apply(mean_time, ["oops"])
    assert [each.starts[0].mean_time.value for each in results] == pytest.approx([6, 1.5, 0.375])
    assert mean_time(2) == pytest.approx(1.5)


def test_threads_take_turns_and_the_interpreter_ends_cleanly():
    assert script_output("""
from concurrent.futures import ThreadPoolExecutor
from test_hosting import mean_time
print([round(time, 6) for time in ThreadPoolExecutor(3).map(mean_time, [1, 2, 4] * 3)])
""") == f"{[6.0, 1.5, 0.375] * 3}\n"


def test_a_fork_during_a_solve_refuses_and_does_not_hang():
    with dynkin._turns.turn():
        pool = multiprocessing.get_context("fork").Pool(1)
    with pool, pytest.raises(RuntimeError, match="spawn"):
        pool.apply(mean_time, [1])


def test_signal_handlers_are_left_as_they_were():
    assert script_output("""
import os, signal, time
from test_hosting import mean_time
mean_time(1)
try:
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(100)
except KeyboardInterrupt:
    print("caught")
""") == "caught\n"


def allocated_bytes():
    class Counts(ctypes.Structure):
        _fields_ = [(f"field_{k}", ctypes.c_size_t) for k in range(10)]

    gc.collect()
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = Counts
    counts = mallinfo()
    return counts.field_4 + counts.field_7  # mapped, and in the heap


def test_a_loop_does_not_leak():
    def after(solves):
        for k in range(solves):
            assert dynkin.run(dynkin.parse(INTERVAL, s=1 + k / 1000)).fields
        return allocated_bytes()

    settled = after(50)
    assert after(300) - settled < 300 * 100
