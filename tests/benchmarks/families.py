"""Random two-variable models with exact answers: one diffusion, hidden by Itô's formula.

In a strip, u = x - g(y) is a diffusion of its own, and the exits are on u. In an ellipse, the
radius of (p, y) is, where x = stretch·p + g(y), and the angle turns as it likes.
"""
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from quadrature import Diffusion, solve

MEAN_TIMES = (1, 3e14)  # a model outside these is drawn again


@dataclass(frozen=True)
class Shear:
    """g(y) = slope·y + bend·y² + wave·sin(frequency·y)"""
    slope: float = 0
    bend: float = 0
    wave: float = 0
    frequency: float = 1

    def __call__(self, y: float) -> float:
        return self.slope * y + self.bend * y * y + self.wave * math.sin(self.frequency * y)

    def formulas(self) -> tuple[str, str, str]:
        """g and its first two derivatives."""
        k = self.frequency
        return (total((self.slope, "y"), (self.bend, "y^2"), (self.wave, f"sin({k}*y)")),
                total((self.slope, "1"), (2 * self.bend, "y"), (self.wave * k, f"cos({k}*y)")),
                total((2 * self.bend, "1"), (-self.wave * k * k, f"sin({k}*y)")))


def total(*terms: tuple[float, str]) -> str:
    """The formula of a linear combination, in brackets."""
    kept = [f"{factor!r}*{formula}".removesuffix("*1") for factor, formula in terms
            if factor and formula != "(0)"]
    return "(" + (" + ".join(kept).replace("+ -", "- ") or "0") + ")"


def case_text(start: tuple[float, float], drift: tuple[str, str], noise: tuple[str, str, str],
              exits: dict[str, str], walls: str = "") -> str:
    """The first noise moves x alone, and the second both x and y."""
    lines = [f"starts = [[{start[0]!r}, {start[1]!r}]]", "[model]", 'variables = ["x", "y"]',
             f'drift = {{ x = "{drift[0]}", y = "{drift[1]}" }}',
             f'noise = [{{ x = "{noise[0]}" }}, {{ x = "{noise[1]}", y = "{noise[2]}" }}]',
             "[exits]", *(f'{name} = "{condition}"' for name, condition in exits.items())]
    if walls:
        lines += ["[domain]", *(f"{variable} = [0, inf]" for variable in walls)]
    return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Strip:
    cubic: tuple[float, ...]  # the drift of u, from the constant term up
    variance: float  # of u, times 1 + ripple·sin(frequency·u)
    ripple: float
    frequency: float
    pull: float  # y has the drift coupling·u - pull·y
    coupling: float
    y_variance: float
    correlation: float
    low: float
    high: float
    start: tuple[float, float]  # u, y
    shear: Shear = Shear()

    def hidden(self) -> Diffusion:
        return Diffusion(lambda u: sum(c * u ** n for n, c in enumerate(self.cubic)),
                         lambda u: self.variance * (1 + self.ripple * math.sin(self.frequency * u)),
                         self.low, self.high, self.start[0])

    def text(self) -> str:
        g, slope, curvature = self.shear.formulas()
        u = "x" if g == "(0)" else f"(x - {g})"
        u_drift = total(*zip(self.cubic, ("1", u, f"{u}^2", f"{u}^3")))
        y_drift = total((self.coupling, u), (-self.pull, "y"))
        u_noise = f"sqrt({self.variance}*(1 + {self.ripple}*sin({self.frequency}*{u})))"
        y_noise = math.sqrt(self.y_variance)
        return case_text(
            (self.start[0] + self.shear(self.start[1]), self.start[1]),
            (f"{u_drift} + {slope}*{y_drift} + {total((self.y_variance / 2, curvature))}", y_drift),
            (total((math.sqrt(1 - self.correlation ** 2), u_noise)),
             total((self.correlation, u_noise), (y_noise, slope)), repr(y_noise)),
            {"low": f"{u} <= {self.low}", "high": f"{u} >= {self.high}"})


@dataclass(frozen=True)
class Ellipse:
    growth: tuple[float, float]  # dr/dt = r·(growth[0] + growth[1]·r²)
    turning: tuple[float, float]  # dθ/dt = turning[0] + turning[1]·r²
    variance: float
    low: float | None
    high: float
    start: tuple[float, float]  # r, θ
    stretch: float
    shear: Shear
    walls: str = ""  # the variables that reflect at 0; that moves only the angle

    def hidden(self) -> Diffusion:
        return Diffusion(lambda r: r * (self.growth[0] + self.growth[1] * r * r),
                         lambda r: self.variance, self.low, self.high, self.start[0], radial=True)

    def text(self) -> str:
        g, slope, curvature = self.shear.formulas()
        p = f"((x - {g})/{self.stretch})"
        square = f"({p}^2 + y^2)"
        growth, turning = (total((a, "1"), (b, square)) for a, b in (self.growth, self.turning))
        y_drift = f"({growth}*y + {turning}*{p})"
        noise = math.sqrt(self.variance)
        radius, angle = self.start
        y = radius * math.sin(angle)
        inner = {} if self.low is None else {"low": f"{square} <= {self.low}^2"}
        return case_text(
            (self.stretch * radius * math.cos(angle) + self.shear(y), y),
            (f"{self.stretch}*({growth}*{p} - {turning}*y) + {slope}*{y_drift}"
             f" + {total((self.variance / 2, curvature))}", y_drift),
            (repr(self.stretch * noise), total((noise, slope)), repr(noise)),
            {**inner, "high": f"{square} >= {self.high}^2"}, self.walls)


class Draws(Random):
    """Numbers of three digits, as a user types them. Only random() is stable across versions."""

    def between(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self.random():.3g}")

    def signed(self, low: float, high: float) -> float:
        return self.between(low, high) * (1 if self.chance(0.5) else -1)

    def scale(self, low: float, high: float) -> float:
        return float(f"{low * (high / low) ** self.random():.3g}")

    def chance(self, probability: float) -> bool:
        return self.random() < probability


def along_axes(draw: Draws) -> Strip:
    low, high = draw.between(-1.4, -0.6), draw.between(0.5, 1.5)
    return Strip(cubic=(draw.signed(0, 0.4), draw.between(-2, 1), draw.signed(0, 0.7),
                        -draw.between(0.3, 1.3)),
                 variance=draw.scale(0.05, 0.25), ripple=draw.between(0, 0.4),
                 frequency=draw.between(1, 3), pull=draw.between(0.5, 2),
                 coupling=draw.signed(0, 0.5), y_variance=draw.between(0.1, 0.6),
                 correlation=draw.signed(0, 0.6), low=low, high=high,
                 start=(draw.between(0.7 * low, 0.7 * high), draw.signed(0, 0.5)))


def wavy_strip(draw: Draws) -> Strip:
    return replace(along_axes(draw),
                   shear=Shear(wave=draw.signed(0.1, 0.35), frequency=draw.between(0.8, 2)))


def slanted_strip(draw: Draws) -> Strip:
    strip = replace(along_axes(draw), shear=Shear(slope=draw.signed(0.2, 1)))
    if draw.chance(0.6):
        return strip
    if draw.chance(0.7):
        return replace(strip, pull=draw.between(0.1, 0.5))
    return replace(strip, pull=0, coupling=0)  # y is a Brownian motion


def ellipse(draw: Draws, growth: tuple[float, float], variance: float, low: float | None,
            high: float, radius: float) -> Ellipse:
    return Ellipse(growth, (draw.signed(0, 2.5), draw.signed(0, 1)), variance, low, high,
                   (radius, draw.between(0, 6.28)), draw.between(0.6, 1.4),
                   Shear(slope=draw.signed(0, 0.6)))


def well(draw: Draws, barrier: float) -> Ellipse:
    """The mean time is about exp(barrier)/(2·barrier)."""
    softening = draw.between(0, 0.5)
    return ellipse(draw, (-1, softening), float(f"{(1 - softening / 2) / barrier:.3g}"), None, 1,
                   0 if draw.chance(0.5) else draw.between(0, 0.5))


def ring(draw: Draws, variance: float) -> Ellipse:
    return ellipse(draw, (1, -1), variance, draw.between(0.3, 0.55), draw.between(1.25, 1.45),
                   draw.between(0.85, 1.15))


def noisy_ellipse(draw: Draws) -> Ellipse:
    return well(draw, draw.between(1, 6)) if draw.chance(0.5) else ring(draw, draw.scale(0.1, 0.3))


def spiral_well(draw: Draws) -> Ellipse:
    return well(draw, draw.between(8, 38))


def limit_cycle(draw: Draws) -> Ellipse:
    return ring(draw, draw.scale(0.025, 0.1))


def any_ellipse(draw: Draws) -> Ellipse:
    return (noisy_ellipse, spiral_well, limit_cycle)[int(3 * draw.random())](draw)


def bent_ellipse(draw: Draws) -> Ellipse:
    model = any_ellipse(draw)
    if draw.chance(0.5):
        return replace(model, shear=replace(model.shear, bend=draw.signed(0.15, 0.5)))
    return replace(model, shear=replace(model.shear, wave=draw.signed(0.1, 0.35),
                                        frequency=draw.between(1.5, 3)))


def walled_ellipse(draw: Draws) -> Ellipse:
    model = any_ellipse(draw)
    model = replace(model, start=(model.start[0], draw.between(0.1, 1.4)))
    if draw.chance(0.5):
        return replace(model, walls="y")
    return replace(model, walls="xy", shear=Shear())


Family = Callable[[Draws], Strip | Ellipse]
MAIN: dict[str, Family] = {
    "along-axes": along_axes, "noisy-ellipse": noisy_ellipse, "wavy-strip": wavy_strip,
    "slanted-strip": slanted_strip, "spiral-well": spiral_well, "limit-cycle": limit_cycle}
# Their exits are neither graphs nor whole ellipses.
EXTRA: dict[str, Family] = {"bent-ellipse": bent_ellipse, "walled-ellipse": walled_ellipse}
FAMILIES = MAIN | EXTRA


def model(family: str, seed: int) -> tuple[str, dict[str, float]]:
    """The text of case.toml, and the exact answers by their paths in a start of summary.json."""
    draw = Draws(f"{family} {seed}")
    while True:
        drawn = FAMILIES[family](draw)
        exact = solve(drawn.hidden())
        if MEAN_TIMES[0] <= exact["mean_time"] <= MEAN_TIMES[1]:
            return drawn.text(), exact
