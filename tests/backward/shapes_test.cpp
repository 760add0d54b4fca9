// Exits of any shape, correlated noise and rough coefficients, against closed forms.

#include <complex>
#include <numbers>

#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

/// Runs a test twice: in fitted coordinates, if there are any, and on a grid that the exits cut.
std::vector<std::string> fitted_or_cut(int cells, std::vector<std::string> settings = {}) {
  if (GENERATE(false, true)) settings.push_back(fmt::format("grid.cells={}", cells));
  return settings;
}

}  // namespace

TEST_CASE("a target disc inside a circle, blanked in the fields") {
  const ExitSolution solution =
      converged_solution(shipped_case("refuge", fitted_or_cut(200)), true);
  check_covers(solution.starts[0].exits[0].probability, std::log(std::sqrt(0.29)) / std::log(0.1),
               1e-6);
  const GridFields& grid = solution.fields.at(0);
  const std::vector<double>& chance = values_of(grid, "probability_refuge");
  int wrongly_blanked = 0;
  double worst = 0;
  for (std::size_t node = 0; node < chance.size(); ++node) {
    const double r =
        std::hypot(grid.axes[0][node % grid.count[0]], grid.axes[1][node / grid.count[0]]);
    const bool is_outside = r < 0.1 || r > 1;
    wrongly_blanked += (grid.blanked[node] != 0) != is_outside ? 1 : 0;
    if (!is_outside) worst = std::max(worst, std::abs(chance[node] - std::log(r) / std::log(0.1)));
  }
  CHECK(wrongly_blanked == 0);
  CHECK(worst < 1e-5);
}

TEST_CASE("a target far smaller than a pilot's cells is found") {
  // The Moebius map (z - 1/2)/(1 - z/2) centres the target, with the radius q.
  const double q = 0.002;
  const std::string target = fmt::format(
      "(x - {})^2 + y^2 <= {}^2", 0.5 * (1 - q * q) / (1 - q * q / 4), 0.75 * q / (1 - q * q / 4));
  const StartOutcome start =
      outcome_of({"0.1, 0.3", planar_walk, "target = '" + target + "', rim = 'x^2 + y^2 >= 1'",
                  fitted_or_cut(140, {"solve.tolerance=1e-4"})});
  const std::complex z(0.1, 0.3);
  check_covers(start.exits[0].probability,
               std::log(std::abs((z - 0.5) / (1.0 - z / 2.0))) / std::log(q), 1e-4);
}

TEST_CASE("an exit thinner than a cell is not jumped over") {
  const StartOutcome start =
      outcome_of({"0.3, 0.1",
                  "drift = { x = '-x - y', y = '-x - y' }, noise = [{ x = 1 }, { y = 1 }]",
                  "wire = 'abs(x - y) <= 1e-6', far = 'x - y >= 1'",
                  {"solve.tolerance=1e-3"}});
  check_time(start.mean_time, (0.2 - 1e-6) * 0.8 / 2, 1e-3);
}

TEST_CASE("the slanted sides of an equilateral triangle") {
  const double height = std::numbers::sqrt3 / 2;
  const StartOutcome start = outcome_of(
      {"0.4, 0.3", planar_walk, "a = 'y <= 0', b = 'y >= sqrt(3)*x', c = 'y >= sqrt(3)*(1 - x)'",
       fitted_or_cut(100, {"solve.tolerance=1e-5"})});
  check_time(start.mean_time, 2 / height * 0.3 * (height * 0.4 - 0.15) * (height * 0.6 - 0.15),
             1e-5);
}

TEST_CASE("an exit on part of a wall") {
  const StartOutcome start = outcome_of({"0.2, 0.3",
                                         planar_walk,
                                         "rim = 'x^2 + y^2 >= 1', part = 'y <= 0 and x <= 0'",
                                         {"domain.y=[0, inf]", "solve.tolerance=1e-4"}});
  const std::complex root = std::sqrt(std::complex(0.2, 0.3));
  check_covers(start.exits[0].probability,
               2 / std::numbers::pi * std::atan(2 * root.real() / (1 - std::norm(root))), 1e-4);
}

TEST_CASE("correlation up to one leaves the time in a disc unchanged") {
  const double rho = GENERATE(-1.0, 0.6, 0.99, 1.0);
  const std::string noise =
      fmt::format("drift = {{ x = 0, y = 0 }}, covariance = [[1, {0}], [{0}, 1]]", rho);
  check_time(outcome_of({"0.3, 0.1", noise, "rim = 'x^2 + y^2 >= 1'", fitted_or_cut(96)}).mean_time,
             0.45);
}

TEST_CASE("a wall reflects correlated noise with zero flux") {
  // x - 0.6 y is independent of y, and zero flux leaves it alone.
  const StartOutcome start =
      outcome_of({"0.3, 0.1", "drift = { x = 0, y = 0 }, noise = [{ x = 1, y = 0.6 }, { y = 0.8 }]",
                  "out = 'abs(x - 0.6*y) >= 1'",
                  fitted_or_cut(200, {"domain.y=[0, 1]", "solve.tolerance=1e-3"})});
  check_time(start.mean_time, (1 - 0.24 * 0.24) / 0.64, 1e-3);
}

TEST_CASE("noise in one variable, with the other as a clock") {
  const StartOutcome start = outcome_of({"0, 0",
                                         "drift = { x = 0, y = 1 }, noise = [{ x = 1 }]",
                                         "hit = 'x >= 1', late = 'y >= 2'",
                                         {"solve.tolerance=1e-5"}});
  check_covers(start.exits[0].probability, std::erfc(0.5), 1e-5);
}

TEST_CASE("total extinction at a corner where the noise vanishes") {
  const StartOutcome start =
      outcome_of({"4, 3",
                  "drift = { x = '-x', y = '-y/2' }, covariance = [['3*x', 0], [0, '2.5*y']]",
                  "both = 'x <= 0 and y <= 0'",
                  {"domain.x=[0, inf]", "domain.y=[0, inf]", "solve.tolerance=1e-4"}});
  const auto survival = [](double t) {
    return 1 - std::exp(-8.0 / 3 / std::expm1(t) - 1.2 / std::expm1(t / 2));
  };
  check_time(start.mean_time, integral(survival, 0, 80), 1e-4);
}

TEST_CASE("a drift that jumps") {
  check_time(outcome_of({"0.5", line_sde("if(x > 1, -2, 0)", "1"), "low = 'x <= 0'"}).mean_time, 1);
}

TEST_CASE("the fields of a simplex come back in the case's coordinates") {
  const ExitSolution solution = converged_solution(shipped_case("three-alleles"), true);
  const GridFields& grid = solution.fields.at(0);
  const std::vector<double>& chance = values_of(grid, "probability_z_lost");
  double worst = 0;
  for (std::size_t node = 0; node < chance.size(); ++node) {
    const double x = grid.axes[0][node % grid.count[0]];
    const double y = grid.axes[1][node / grid.count[0]];
    if (x + y > 1.001) REQUIRE(grid.blanked[node] == 1);
    if (x + y < 1 && std::max(x, y) < 0.9)
      worst = std::max(worst, std::abs(chance[node] - x * y * (1 / (1 - x) + 1 / (1 - y))));
  }
  CHECK(worst < 1e-3);
}

TEST_CASE("each start is solved on its own line, or has its outcome at once") {
  const Case problem = parse_case(R"(
    starts = [[3, 7], [5, 15], [0, 10]]
    model = { variables = ['x', 'y'], drift = { x = 0, y = 0 }, noise = [{ x = 2, y = -2 }] }
    exits = { a = 'x <= 0', b = 'y <= 0' })");
  const ExitSolution solution = converged_solution(problem, true);
  check_time(solution.starts[0].mean_time, 21.0 / 4);
  check_time(solution.starts[1].mean_time, 75.0 / 4);
  CHECK(solution.starts[2].mean_time.value == 0);
  CHECK(solution.starts[2].exits[0].probability.value == 1);
  CHECK(solution.fields.size() == 2);
}

TEST_CASE("weak correlated noise between walls gives a field without spurious modes") {
  const Sketch sketch{"0.11, 0.7",
                      "drift = { x = '1.5*x + 0.4*x^2 - 0.8*y^2', y = '0.3*x - y + 0.2*x*y' }, "
                      "noise = [{ x = '0.14*(1 + 0.5*x + 0.2*y)' }, { x = 0.04, y = 0.2 }]",
                      "right = 'x >= 1', left = 'x <= -1'",
                      {"domain.y=[-1.5, 1.5]", "solve.tolerance=1e-5"}};
  const ExitSolution solution = converged_solution(sketch.read(), true);
  CHECK(std::ranges::max(values_of(solution.fields.at(0), "mean_time")) < 3);
}

TEST_CASE("a fast, weakly damped rotation is not mistaken for an escape") {
  const Sketch duffing{"0.1, 0",
                       "drift = { x = 'y', y = 'x - x^3 - y/2' }, noise = [{ y = 0.1 }]",
                       "right = '(x - 1)^2 + y^2 <= 0.04', left = '(x + 1)^2 + y^2 <= 0.04'",
                       {"solve.tolerance=1e-3"}};
  for (const SideReport& side : survey_sides(duffing.read())) {
    CHECK(side.kind == SideKind::cut_off);
    CHECK(std::abs(side.position) < 50);
  }
}

TEST_CASE("a slanted exit keeps its order where it meets sides without noise") {
  const StartOutcome start =
      outcome_of({"0.2, 0.3",
                  "drift = { x = 0, y = 0 }, covariance = [['x', 0], [0, 'y']]",
                  "full = 'x + y >= 1', lost = 'x <= 0 or y <= 0'",
                  {"grid.cells=140"}});
  // It separates in the total and in (y - x)/(x + y), whose modes are Kimura's.
  double chance = 0;
  for (unsigned n = 2; n < 60; n += 2)
    chance += std::pow(0.5, n) * (std::legendre(n - 2, 0.2) - std::legendre(n, 0.2));
  check_covers(start.exits[0].probability, chance, 1e-4);
  CHECK(start.exits[0].probability.value == Approx(chance).margin(2e-7).epsilon(0));
}
