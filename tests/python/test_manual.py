"""Runs the examples of docs/python.md, and checks their answers by other means."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support import CASES, ROOT, program, stored_summary

EXAMPLES = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```",
                      (ROOT / "docs/python.md").read_text(), re.DOTALL)


@pytest.fixture
def example(capsys, monkeypatch):
    def run(word):
        ((code, printed),) = [each for each in EXAMPLES if word in each[0]]
        monkeypatch.chdir(ROOT)
        names = {}
        exec(code, names)
        assert capsys.readouterr().out == printed
        return names

    return run


def test_the_first_example(example):
    assert example("x_extinct")["result"].process == "chain"


def test_the_critical_community_size(example, tmp_path):
    size = example("brentq")["critical_size"]
    program("run", CASES / "sir-fade-out", "--out", tmp_path, "--set", "solve.process=diffusion",
            "--set", f"N={size}", "--set", f"starts=[[{size / 2}, {size / 100}]]")
    assert stored_summary(tmp_path)["starts"][0]["mean_time"]["value"] == pytest.approx(50, 2e-3)


def test_the_fit(example):
    names = example("least_squares")

    def squares(death):
        # The mean time to go from n to n - 1, by the recurrence of a birth and death process.
        steps = [0.0]
        for n in range(400, 0, -1):
            steps.append((1 + n * steps[-1]) / ((death + n / 50) * n))
        times = np.cumsum(steps[::-1])[[1, 4, 19]]
        return np.sum((times[:, None] - names["observed"]) ** 2)

    best = minimize_scalar(squares, bounds=(0.5, 5), method="bounded", options={"xatol": 1e-8})
    assert names["fit"].x[0] == pytest.approx(best.x, 1e-5)
