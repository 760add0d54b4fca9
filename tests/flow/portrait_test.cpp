// One and two variables. The references are closed forms, unless a comment says otherwise.
#include "solver/flow/portrait.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

using namespace dynkin;
using namespace dynkin::flow;

namespace {

constexpr double inf = std::numeric_limits<double>::infinity();
const Box quadrant{{0, inf}, {0, inf}};
const Box plane{{-inf, inf}, {-inf, inf}};
const Box line{{-inf, inf}};
const Expression x = Expression::variable(0);
const Expression y = Expression::variable(1);

Expression at_most(const Expression& a, const Expression& b) {
  return Expression::make(Op::less_equal, a, b);
}

PlanePortrait portrait_of(const VectorFormula& drift, const Box& domain, const State& start,
                          const std::vector<Expression>& exits = {}) {
  Case problem;
  std::vector<std::string> names{"x", "y"};
  names.resize(domain.size());
  problem.model = noise_model(names, drift, {VectorFormula(domain.size(), 1)}, Calculus::ito);
  problem.domain = domain;
  problem.starts = {start};
  for (const Expression& condition : exits) problem.exits.push_back({"", "", condition});
  return portray(problem);
}

std::vector<EquilibriumType> types_of(const PlanePortrait& portrait) {
  std::vector<EquilibriumType> types;
  for (const Equilibrium& point : portrait.equilibria.isolated) types.push_back(point.type);
  return types;
}

using enum EquilibriumType;

}  // namespace

TEST_CASE("competitors have the same portrait in any units") {
  const double kx = GENERATE(1e-6, 3.0, 1e9);
  const double ky = GENERATE(1e-6, 70.0, 1e9);
  const auto positive = [](const Expression& rate) { return Expression::make(Op::max, rate, 0); };
  const PlanePortrait portrait =
      portrait_of({positive(3 * x) - positive(x * (x / kx + 2 * y / ky)),
                   positive(3 * y) - positive(y * (y / ky + 2 * x / kx))},
                  quadrant, {0.2 * kx, 0.3 * ky});
  REQUIRE(types_of(portrait) == std::vector{unstable_node, stable_node, saddle, stable_node});
  const Equilibrium& between = portrait.equilibria.isolated[2];
  CHECK(between.at[0] == Approx(kx).epsilon(1e-12));
  CHECK(between.eigenvalues[0].real() == Approx(-3));
  CHECK(between.eigenvalues[1].real() == Approx(1));
  CHECK(portrait.trajectories[0].fate == Fate::equilibrium);
  CHECK(portrait.trajectories[0].points.back()[0] == 0);
  CHECK(portrait.trajectories[0].points.back()[1] == Approx(3 * ky));
  REQUIRE(portrait.separatrices.size() == 1);
  CHECK(std::ranges::all_of(portrait.separatrices[0].points, [&](const PlanePoint& point) {
    return point[0] / kx == Approx(point[1] / ky);
  }));
}

TEST_CASE("equilibria far from the start, close together or without a sign change are found") {
  CHECK(types_of(portrait_of({x * (x - 2e-6) * (1 - x / 1e9)}, line, {5})) ==
        std::vector{stable_node, unstable_node, stable_node});
  CHECK(types_of(portrait_of({(x - 7) * (1e-6 - (x - 7) * (x - 7)), 2 - y}, plane, {1, 1})) ==
        std::vector{stable_node, saddle, stable_node});
  CHECK(types_of(portrait_of({(x - 0.7) * (x - 0.7), -y}, plane, {2, 1})) ==
        std::vector{degenerate});
  CHECK(types_of(portrait_of({-x * x * x}, line, {2})) == std::vector{degenerate});
}

TEST_CASE("poles and vertical tangents are not equilibria") {
  CHECK(types_of(portrait_of({1 / (x - 1)}, line, {2})).empty());
  CHECK(types_of(portrait_of({2 - Expression::make(Op::sqrt, x), 1 - y}, quadrant, {1, 1})) ==
        std::vector{stable_node});
}

TEST_CASE("endless equilibria are reported as such") {
  CHECK(portrait_of({0, 0}, plane, {1, 1}).equilibria.everywhere);
  CHECK(portrait_of({Expression::make(Op::sin, x)}, line, {1}).equilibria.truncated);

  const Expression recovery = 0.1 * y - 0.001 * x * y;
  const PlanePortrait epidemic = portrait_of({recovery, -recovery}, quadrant, {120, 5});
  CHECK(epidemic.equilibria.isolated.empty());
  CHECK(epidemic.equilibria.continuum.size() > 20);
  CHECK(epidemic.trajectories[0].fate == Fate::equilibrium);
  CHECK(epidemic.trajectories[0].points.back()[1] == Approx(25));
}

TEST_CASE("an exit is taken when crossed, and not when only approached") {
  const VectorFormula decay{-0.5 * x, 2 * y * (1 - y)};
  const Box strip{{0, inf}, {0, 1}};
  const Trajectory crossing =
      portrait_of(decay, strip, {8, 0.5}, {at_most(1, y), at_most(x, 0.01)}).trajectories[0];
  CHECK(crossing.fate == Fate::exit);
  CHECK(crossing.exit == 1);
  CHECK(crossing.times.back() == Approx(2 * std::log(800)).epsilon(1e-7));
  CHECK(portrait_of(decay, strip, {8, 0.5}, {at_most(1, y), at_most(x, 0)}).trajectories[0].fate ==
        Fate::equilibrium);
  CHECK(portrait_of({-3, -y}, quadrant, {6, 1}, {at_most(x, 0)}).trajectories[0].times.back() ==
        Approx(2));
}

TEST_CASE("a path slides along a wall and comes to rest against it") {
  const Trajectory path = portrait_of({-1, 3 - y}, quadrant, {1, 1}).trajectories[0];
  CHECK(path.fate == Fate::wall);
  CHECK(path.points.back()[0] == 0);
  CHECK(path.points.back()[1] == Approx(3));
}

TEST_CASE("closed orbits, limit cycles and escapes are told apart") {
  const PlanePortrait predation = portrait_of({x * (2 - y), y * (x - 3)}, quadrant, {90, 2});
  CHECK(types_of(predation) == std::vector{saddle, centre});
  CHECK(predation.trajectories[0].fate == Fate::cycle);

  const Expression growth = 1 - x * x - y * y;
  const PlanePortrait hopf = portrait_of({x * growth - 4 * y, y * growth + 4 * x}, plane, {0.1, 0});
  CHECK(types_of(hopf) == std::vector{unstable_focus});
  CHECK(hopf.trajectories[0].period == Approx(std::numbers::pi / 2));

  // Van der Pol's period in the limit of relaxation oscillations.
  const PlanePortrait relaxation = portrait_of({1e4 * (x - x * x * x / 3 - y), x}, plane, {1, 1});
  CHECK(relaxation.trajectories[0].period == Approx(3 - 2 * std::numbers::ln2).epsilon(0.02));

  CHECK(portrait_of({x, -x * x * y}, plane, {1, 1}).trajectories[0].fate == Fate::infinity);
  CHECK(portrait_of({x * x}, line, {1}).trajectories[0].fate == Fate::infinity);
}

TEST_CASE("equilibria are sought only where the process can be") {
  Case problem;
  problem.model = noise_model({"x"}, {4 * x - x * x * x}, {{0.3 * x}}, Calculus::ito);
  problem.domain = line;
  problem.starts = {{1}};
  CHECK(types_of(portray(problem)) == std::vector{unstable_node, stable_node});
}

TEST_CASE("a rate that is clipped to 0 makes no continuum of equilibria") {
  const auto epidemic = [](double waning) {
    Case problem;
    problem.model = jump_model({"x", "y"}, {{5e-4 * x * y, {}, {-1, 1}, ""},
                                            {0.2 * y, {}, {0, -1}, ""},
                                            {waning * (1000 - x - y), {}, {1, 0}, ""}});
    problem.domain = quadrant;
    problem.starts = {{990, 10}};
    return portray(problem);
  };
  const PlanePortrait endemic = epidemic(0.01);
  CHECK(endemic.equilibria.continuum.empty());
  REQUIRE(types_of(endemic) == std::vector{stable_focus, saddle});
  CHECK(endemic.equilibria.isolated[1].at[0] == Approx(1000));
  CHECK_FALSE(epidemic(0).equilibria.continuum.empty());  // without waning, y = 0 is one
}
