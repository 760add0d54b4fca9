// The flow beyond the plane, against closed forms.
#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "solver/flow/portrait.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::flow;
using testing::Texts;

namespace {

Case spatial_case(const Texts& drift, const State& start, const Texts& exits = {}) {
  return testing::sde_case({"x", "y", "z"}, start, drift, {{"1", "1", "1"}}, exits);
}

Trajectory path_of(const Case& problem) { return follow(Flow(problem), problem.starts[0]); }

void check_state(const State& found, const State& exact, double margin = 1e-9) {
  REQUIRE(found.size() == exact.size());
  for (int i = 0; i < exact.dimension(); ++i) {
    CHECK(found[i] == Approx(exact[i]).epsilon(margin).margin(margin));
  }
}

}  // namespace

TEST_CASE("Lorenz's system has its three equilibria and their eigenvalues") {
  // They are 0 and (c, c, r - 1) with c^2 = b (r - 1). The outer two lose their stability at
  // r = s (s + b + 3)/(s - b - 1) = 24.74.
  const double r = GENERATE(10.0, 28.0);
  const Flow lorenz(
      spatial_case({"10*(y - x)", std::to_string(r) + "*x - y - x*z", "x*y - 8/3*z"}, {1, 2, 3}));
  const std::vector<Equilibrium> zeros = find_equilibria(lorenz).isolated;
  REQUIRE(zeros.size() == 3);
  const double c = std::sqrt(8 * (r - 1) / 3);
  check_state(zeros[0].at, {-c, -c, r - 1});
  check_state(zeros[1].at, {0, 0, 0});
  check_state(zeros[2].at, {c, c, r - 1});
  check_state(zeros[2].jacobian[1], {1, -1, -c});
  CHECK(zeros[2].type == (r < 24 ? EquilibriumType::stable_focus : EquilibriumType::saddle));
  CHECK_FALSE(zeros[2].has_one_unstable_direction());

  const Equilibrium& origin = zeros[1];
  const double growth = (std::sqrt(81 + 40 * r) - 11) / 2;
  CHECK(origin.has_one_unstable_direction());
  CHECK(origin.eigenvalues[0].real() == Approx(-11 - growth));
  CHECK(origin.eigenvalues[1].real() == Approx(-8.0 / 3));
  CHECK(origin.eigenvalues[2].real() == Approx(growth));
  const State v = origin.unstable_direction();
  check_state(v, {v[0], (1 + growth / 10) * v[0], 0});
  CHECK(std::hypot(v[0], v[1]) == Approx(1));
}

TEST_CASE("three competitors have an equilibrium for each set of survivors, in any units") {
  // Each of m survivors stands at 1/(1 + (m - 1)/2) of its capacity.
  const Case community = testing::chain_case({"x", "y", "z"}, {3, 50, 2e6},
                                             {{"2*x", {1, 0, 0}},
                                              {"3*y", {0, 1, 0}},
                                              {"0.01*z", {0, 0, 1}},
                                              {"2*x*(x/20 + y/1400 + z/2e9)", {-1, 0, 0}},
                                              {"3*y*(x/40 + y/700 + z/2e9)", {0, -1, 0}},
                                              {"0.01*z*(x/40 + y/1400 + z/1e9)", {0, 0, -1}}},
                                             {});
  const State capacity{20, 700, 1e9};
  const Equilibria found = find_equilibria(Flow(community));
  REQUIRE(found.isolated.size() == 8);
  CHECK(found.continuum.empty());
  for (const Equilibrium& zero : found.isolated) {
    const auto survivors = 3 - std::ranges::count(zero.at, 0.0);
    State exact = zero.at;
    for (int i = 0; i < 3; ++i) {
      if (exact[i] != 0) exact[i] = 2 * capacity[i] / static_cast<double>(survivors + 1);
    }
    check_state(zero.at, exact);
    CHECK(zero.attracts() == (survivors == 3));
    CHECK(zero.has_one_unstable_direction() == (survivors == 2));
  }
  const Trajectory path = path_of(community);
  CHECK(path.fate == Fate::equilibrium);
  check_state(path.points.back(), {10, 350, 5e8});
}

TEST_CASE("a conserved total of three variables gives a continuum") {
  // Round a ring of reactions the fluxes 2 x, 3 y and 6 z become equal.
  const Case ring =
      testing::chain_case({"x", "y", "z"}, {50, 4, 6},
                          {{"2*x", {-1, 1, 0}}, {"3*y", {0, -1, 1}}, {"6*z", {1, 0, -1}}}, {});
  const Equilibria found = find_equilibria(Flow(ring));
  CHECK(found.isolated.empty());
  REQUIRE(found.continuum.size() > 20);
  for (const State& at : found.continuum) check_state(at, {3 * at[2], 2 * at[2], at[2]});
  const Trajectory path = path_of(ring);
  CHECK(path.fate == Fate::equilibrium);
  check_state(path.points.back(), {30, 20, 10}, 1e-6);
}

TEST_CASE("a path in space meets its exit at the exact time") {
  const Trajectory path = path_of(spatial_case({"-2*y", "2*x", "0.5*z"}, {3, 0, 1}, {"z >= 7"}));
  const double time = 2 * std::log(7);
  CHECK(path.fate == Fate::exit);
  CHECK(path.times.back() == Approx(time).epsilon(1e-7));
  check_state(path.points.back(), {3 * std::cos(2 * time), 3 * std::sin(2 * time), 7}, 1e-6);
}

TEST_CASE("a cycle is found while another variable dies out, but not while one invades") {
  const auto beside_cycle = [](const std::string& first, const State& start) {
    return spatial_case({first, "y*(1 - y^2 - z^2) - 4*z", "z*(1 - y^2 - z^2) + 4*y"}, start);
  };
  const Trajectory fading = path_of(beside_cycle("-0.3*x", {2, 0.1, 0}));
  CHECK(fading.fate == Fate::cycle);
  CHECK(fading.period == Approx(std::numbers::pi / 2));

  Case invasion = beside_cycle("0.3*x*(5 - x)", {1e-30, 1, 0});
  invasion.starts.push_back({5, 1, 1});
  const Trajectory invaded = path_of(invasion);
  CHECK(invaded.fate == Fate::cycle);
  CHECK(invaded.points.back()[0] == Approx(5));

  const Flow linear(spatial_case({"-x", "x - 3*z", "2*y"}, {1, 1, 1}));
  CHECK(classify(linear, {0, 0, 0}).type == EquilibriumType::centre);
}

TEST_CASE("a singular system has its shortest least-squares solution") {
  // The first two rows ask for x + 2 y = 4 and = 6, so it is 5, along (1, 2).
  check_state(solve_least_squares({{1, 2, 0}, {1, 2, 0}, {0, 0, 4}}, {4, 6, 2}), {1, 2, 0.5});
}

TEST_CASE("a portrait of three variables has its saddle, and no separatrix") {
  const PlanePortrait portrait = portray(spatial_case({"x", "-2*y", "-3*z"}, {0, 1, 1}));
  REQUIRE(portrait.equilibria.isolated.size() == 1);
  CHECK(portrait.equilibria.isolated[0].type == EquilibriumType::saddle);
  CHECK(portrait.separatrices.empty());
}
