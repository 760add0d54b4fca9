"""The exact answers of the random models, and the verdict on a run's errors."""
import math
import unittest

from quadrature import ACCURACY, Diffusion, solve
from robustness import understatement


class Quadrature(unittest.TestCase):
    def check(self, found: float, exact: float) -> None:
        self.assertAlmostEqual(found / exact, 1, delta=ACCURACY)

    def test_constant_drift_with_a_rare_exit(self) -> None:
        found = solve(Diffusion(lambda _: -1.7, lambda _: 0.12, -0.4, 1.1, 0.2))
        rate = 2 * 1.7 / 0.12
        high = math.expm1(0.6 * rate) / math.expm1(1.5 * rate)
        self.check(found["exits.high.probability"], high)
        self.check(found["mean_time"], (0.6 - 1.5 * high) / 1.7)
        # Conditioned on leaving against it, the drift is as strong the other way.
        self.check(found["exits.high.mean_time"],
                   (1.5 / math.tanh(0.75 * rate) - 0.6 / math.tanh(0.3 * rate)) / 1.7)

    def test_brownian_motion_in_a_disc(self) -> None:
        found = solve(Diffusion(lambda _: 0, lambda _: 0.3, None, 1.3, 0.5, radial=True))
        self.check(found["mean_time"], (1.3 ** 2 - 0.5 ** 2) / 0.6)
        self.check(found["sd_time"], math.sqrt((1.3 ** 4 - 0.5 ** 4) / 8) / 0.3)

    def test_deep_quadratic_well(self) -> None:
        found = solve(Diffusion(lambda r: -r, lambda _: 1 / 35, None, 1, 0, radial=True))
        self.check(found["mean_time"],
                   math.fsum(35 ** n / (2 * n * math.factorial(n)) for n in range(1, 200)))


class Verdict(unittest.TestCase):
    def test_errors_and_missing_values(self) -> None:
        def verdict(converged: bool, value: float | None, error: float | None) -> float:
            start = {"mean_time": {"value": value, "error": error}}
            return understatement({"converged": converged, "starts": [start]}, "mean_time", 5)

        self.assertLess(verdict(True, 5.1, 0.2), 1)
        self.assertGreater(verdict(False, 5.3, 0.2), 1)
        self.assertGreater(verdict(True, None, None), 1)
        self.assertLess(verdict(False, 9, None), 1)
