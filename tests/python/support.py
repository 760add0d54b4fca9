import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "cases"
PROGRAM = os.environ.get("DYNKIN_PROGRAM", ROOT / "build/dynkin")

# Brownian motion on [0, L]: P(right) = x/L, and the mean time is x(L - x)/s^2.
INTERVAL = """
starts = [[2]]
parameters = { s = 2, L = 5 }
model = { variables = ["x"], drift = { x = 0 }, noise = [{ x = "s" }] }
exits = { left = "x <= 0", right = "x >= L" }
"""


def program(*words):
    return subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True)


def stored_summary(folder):
    return json.loads((folder / "summary.json").read_text())


def script_output(text, *words):
    """For what needs an interpreter of its own. It may import this module."""
    ended = subprocess.run([sys.executable, "-B", "-c", text, *words], capture_output=True,
                           text=True, cwd=Path(__file__).parent, timeout=600)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout
