"""Exit probabilities and moments of the exit time of one diffusion, by quadrature.

For L = b d/du + (a/2) d²/du², let s = exp(-∫2b/a) and m = 2/(a s). Between two exits, Lw = -f has

    w(u) = P_low(u) ∫_low^u S P_high m f + P_high(u) ∫_u^high S P_low m f,    S = ∫ s,

where P_high(u) = ∫_low^u s / S. If u is a radius that starts from 0, w(u) = ∫_u^high s ∫_0 m f.
Every term is positive, so a rare exit keeps its digits.
"""
import math
from collections.abc import Callable
from dataclasses import dataclass

Values = list[float]

NODES = 16  # Chebyshev points in each panel
PANELS = 48  # on each side of the start
ACCURACY = 1e-11  # relative; solve() doubles the panels until it is met
ANGLES = [math.pi * (NODES - 0.5 - j) / NODES for j in range(NODES)]


def weights_up_to(angle: float) -> Values:
    """Integrates the polynomial through the nodes from -1 to cos(angle)."""
    def primitive(k: int, at: float) -> float:  # of T_k
        return sum(math.cos(n * at) / (2 * n) for n in (1 + k, 1 - k) if n)

    return [math.fsum((2 if k else 1) / NODES * math.cos(k * node)
                      * (primitive(k, angle) - primitive(k, math.pi)) for k in range(NODES))
            for node in ANGLES]


TO_NODES = [weights_up_to(angle) for angle in ANGLES]
TO_END = weights_up_to(0)


@dataclass(frozen=True)
class Diffusion:
    drift: Callable[[float], float]
    variance: Callable[[float], float]
    low: float | None  # None for a radius about the origin, which is no exit
    high: float
    start: float
    radial: bool = False  # adds the drift a/(2u) of a radius in the plane


@dataclass
class Function:
    nodes: Values
    start: float

    def __mul__(self, other: "Function") -> "Function":
        return Function([a * b for a, b in zip(self.nodes, other.nodes)], self.start * other.start)

    def __add__(self, other: "Function") -> "Function":
        return Function([a + b for a, b in zip(self.nodes, other.nodes)], self.start + other.start)

    def map(self, function: Callable[[float], float]) -> "Function":
        return Function([function(value) for value in self.nodes], function(self.start))


class Panels:
    """Panels from `low` to `high`, with an edge at the start."""

    def __init__(self, low: float, start: float, high: float, count: int):
        self.below = count if start > low else 0
        self.halves = ([(start - low) / count / 2] * self.below
                       + [(high - start) / count / 2] * count)
        centres = ([low + (2 * i + 1) * self.halves[0] for i in range(self.below)]
                   + [start + (2 * i + 1) * self.halves[-1] for i in range(count)])
        self.u = Function([centre + half * math.cos(angle)
                           for centre, half in zip(centres, self.halves) for angle in ANGLES],
                          start)

    def from_low(self, f: Function) -> Function:
        return running_integral(f.nodes, self.halves, self.below)

    def to_high(self, f: Function) -> Function:
        mirrored = running_integral(f.nodes[::-1], self.halves[::-1],
                                    len(self.halves) - self.below)
        return Function(mirrored.nodes[::-1], mirrored.start)


def running_integral(values: Values, halves: Values, panels_before_start: int) -> Function:
    at_nodes, at_edges = [], [0.0]
    for i, half in enumerate(halves):
        part = values[i * NODES:(i + 1) * NODES]
        *inside, end = (at_edges[-1] + half * sum(w * v for w, v in zip(row, part))
                        for row in (*TO_NODES, TO_END))
        at_nodes += inside
        at_edges.append(end)
    return Function(at_nodes, at_edges[panels_before_start])


def solve_on(process: Diffusion, count: int) -> dict[str, float]:
    panels = Panels(process.low or 0, process.start, process.high, count)
    u, one = panels.u, panels.u.map(lambda _: 1)
    exponent = panels.from_low(u.map(lambda at: 2 * process.drift(at) / process.variance(at)))
    s = exponent.map(lambda value: math.exp(-value))
    m = exponent.map(math.exp) * u.map(lambda at: 2 / process.variance(at))
    if process.radial:
        s, m = s * u.map(lambda at: 1 / at if at else math.inf), m * u

    if process.low is None:
        chances = {"high": one}

        def green(f: Function) -> Function:
            return panels.to_high(s * panels.from_low(m * f))
    else:
        rising, falling = panels.from_low(s), panels.to_high(s)
        total = rising.start + falling.start
        chances = {"low": falling.map(lambda value: value / total),
                   "high": rising.map(lambda value: value / total)}

        def green(f: Function) -> Function:
            return (chances["low"] * panels.from_low(rising * m * f)
                    + chances["high"] * panels.to_high(falling * m * f))

    mean = green(one)
    answers = {"mean_time": mean.start,
               "sd_time": math.sqrt(2 * green(mean).start - mean.start ** 2)}
    for name, chance in chances.items():
        answers[f"exits.{name}.probability"] = chance.start
        answers[f"exits.{name}.mean_time"] = green(chance).start / chance.start
    return answers


def solve(process: Diffusion) -> dict[str, float]:
    """The answers at the start, by their paths in summary.json. The exits are low and high."""
    fine = solve_on(process, PANELS)
    for count in (2 * PANELS, 4 * PANELS, 8 * PANELS):
        coarse, fine = fine, solve_on(process, count)
        if all(math.isclose(coarse[path], fine[path], rel_tol=ACCURACY) for path in fine):
            return fine
    raise ArithmeticError(f"the quadrature gives {coarse}, then {fine}")
