// Cases of more than two variables that are planar once their totals are removed.
#include "models/geometry/reduction.hpp"

#include "solver/backward/processes.hpp"
#include "tests/backward/checks.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;
using Catch::Contains;
using geometry::Removal;

namespace {

Case closed_sirs(const State& start) {
  return chain_case({"S", "I", "R"}, start,
                    {{"0.04*S*I", {-1, 1, 0}}, {"0.7*I", {0, -1, 1}}, {"0.3*R", {1, 0, -1}}},
                    {"I <= 0"});
}

Case planar_sirs(const State& start, int total) {
  return chain_case(
      {"S", "I"}, start,
      {{"0.04*S*I", {-1, 1}}, {"0.7*I", {0, -1}}, {fmt::format("0.3*({} - S - I)", total), {1, 0}}},
      {"I <= 0"});
}

Texts removed_from(const Case& problem, Removal removal) {
  return geometry::removed_variables(geometry::reduced_cases(problem, removal).at(0).problem.model);
}

Texts kept_of(const Case& problem) {
  return geometry::reduced_cases(problem, Removal::unwatched).at(0).problem.model.variables;
}

}  // namespace

TEST_CASE("totals are found in events, with their weights, and in drifts") {
  const Case dimers = chain_case(
      {"M", "D", "E", "C"}, {7, 3, 4, 1},
      {{"M*(M - 1)", {-2, 1, 0, 0}}, {"D*E", {0, -1, -1, 1}}, {"C", {2, 0, 1, -1}}}, {"D >= 6"});
  const Model model = geometry::reduced_cases(dimers, Removal::totals).at(0).problem.model;
  CHECK(model.variables == Texts{"M", "D"});
  CHECK(typed_state(model, State{1, 5}) == State{1, 5, 3, 2});  // M + 2 D + 2 C = 15, E + C = 5

  const auto mixing = [](const std::string& leak) {
    return sde_case({"x", "y", "z"}, {1, 2, 3}, {"(y - 1)*x", "x - x*y - 3*z", "z" + leak},
                    {{"1", "-1", "0"}, {"0", "3*x", "-x"}}, {"x <= 0", "y <= 0"});
  };
  CHECK(removed_from(mixing(""), Removal::totals).size() == 1);
  CHECK(removed_from(mixing(" + 1e-6*max(x - 50, 0)"), Removal::totals).empty());
}

TEST_CASE("a pool of free sites is removed, and not a species that can die out") {
  const Case sites = chain_case({"u", "x", "y"}, {970, 15, 15},
                                {{"0.001*x*u", {-1, 1, 0}},
                                 {"0.4*x", {1, -1, 0}},
                                 {"0.002*y*u", {-1, 0, 1}},
                                 {"y", {1, 0, -1}}},
                                {"x <= 0"});
  CHECK(removed_from(sites, Removal::totals) == Texts{"u = 1000 - x - y"});
}

TEST_CASE("a variable is dropped only if it is absent, or has no effect on the exits") {
  const auto open_sir = [](const std::string& infection, const State& start) {
    return chain_case(
        {"S", "I", "R"}, start,
        {{"2", {1, 0, 0}}, {infection, {-1, 1, 0}}, {"I", {0, -1, 1}}, {"R", {0, 0, -1}}},
        {"I <= 0"});
  };
  CHECK(kept_of(open_sir("0.1*S*I", {20, 1, 0})) == Texts{"S", "I"});
  CHECK(kept_of(open_sir("S*I/(S + I + R)", {20, 1, 0})).size() == 3);
  Case capped = open_sir("0.1*S*I", {20, 1, 0});
  capped.domain[2].upper = 5;  // a full ward stops recoveries
  CHECK(kept_of(capped).size() == 3);

  const Case absent =
      chain_case({"x", "y", "z"}, {3, 2, 0},
                 {{"x*(1 + y + z)", {-1, 0, 0}}, {"y", {0, 1, 0}}, {"x*z", {0, 0, 1}}}, {"x <= 0"});
  CHECK(removed_from(absent, Removal::absent) == Texts{"z = 0"});
  CHECK(removed_from(absent, Removal::totals).empty());
}

TEST_CASE("starts with different totals each get the answer of their own planar chain") {
  Case whole = closed_sirs({24, 1, 0});
  whole.starts = {{24, 1, 0}, {5, 0, 3}, {20, 3, 7}, {20, 2, 3}};
  const ExitSolution solution = converged_solution(whole, true);
  const auto planar_time = [](const State& start, int total) {
    return converged_solution(planar_sirs(start, total)).starts[0].mean_time.value;
  };
  CHECK(solution.starts[0].mean_time.value == Approx(planar_time({24, 1}, 25)).epsilon(1e-9));
  CHECK(solution.starts[1].mean_time.value == 0);
  CHECK(solution.starts[2].mean_time.value == Approx(planar_time({20, 3}, 30)).epsilon(1e-9));
  CHECK(solution.starts[3].mean_time.value == Approx(planar_time({20, 2}, 25)).epsilon(1e-9));
  CHECK(solution.starts[2].at == State{20, 3, 7});
  REQUIRE(solution.fields.size() == 2);
  const GridFields& grid = solution.fields[1];
  CHECK(values_of(grid, "R")[0] == 30 - grid.axes[0][0] - grid.axes[1][0]);
}

TEST_CASE("a removed variable still stops the jumps that would take it out of its domain") {
  // Three tokens pass from a to b to c, each step at the rate 2 while there is one to take.
  const Case tokens =
      chain_case({"a", "b", "c"}, {3, 0, 0}, {{"2", {-1, 1, 0}}, {"2", {0, -1, 1}}}, {"c >= 3"});
  // Six steps, and the wait for one is 1/2 if b = 0 or a = 0, and else 1/4. Of the middle four, the
  // first has both open, and the others with the probabilities 1/2, 3/4 and 0.
  check_time(converged_solution(tokens).starts[0].mean_time, 3 - (1 + 0.5 + 0.75) / 4);
}

TEST_CASE("the quasi-stationary moments of a removed variable follow from the total") {
  const QuasiStationary whole = solve_quasi_stationary(closed_sirs({35, 5, 0}));
  const QuasiStationary planar = solve_quasi_stationary(planar_sirs({35, 5}, 40));
  CHECK(whole.decay_rate.value == Approx(planar.decay_rate.value));
  CHECK(whole.mean.at(2).value == Approx(40 - planar.mean[0].value - planar.mean[1].value));
  CHECK(whole.covariance.at(2).at(0).value ==
        Approx(-planar.covariance[0][0].value - planar.covariance[0][1].value));
}

TEST_CASE("a wall that a total turns aslant is refused") {
  Case walled = sde_case({"x", "y", "z"}, {1, 1, 1}, {"0", "0", "0"},
                         {{"1", "-1", "0"}, {"0", "1", "-1"}}, {"x >= 2"});
  walled.domain.assign(3, {0, INFINITY});
  CHECK_THROWS_WITH(solve_exits(walled), Contains("slanted wall"));
}

TEST_CASE("the chain answers for a diffusion of more than three variables that nobody chose") {
  Case stages = chain_case({"a", "b", "c", "d"}, {1, 0, 0, 0},
                           {{"2*a", {-1, 1, 0, 0}},
                            {"4*b", {0, -1, 1, 0}},
                            {"5*c", {0, 0, -1, 1}},
                            {"d", {0, 0, 0, -1}}},
                           {"a + b + c + d <= 0"});
  stages.solve.process = Process::diffusion;
  CHECK_THROWS_WITH(solve_processes(stages), Contains("up to three variables"));
  stages.solve.process_left_out = true;
  const ProcessSolution solved = solve_processes(stages);
  check_time(solved.solution.starts[0].mean_time, 0.5 + 0.25 + 0.2 + 1);
  CHECK(mentions(solved.solution.warnings, "the exact chain's"));
}
