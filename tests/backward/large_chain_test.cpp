// Chains of up to 1e12 individuals, against generating functions and other closed forms.

#include <random>

#include "tests/backward/checks.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

/// Kendall (1948): the log of the chance that n lines of a linear birth-death process are gone by
/// t.
double log_extinct(double n, double birth, double death, double t) {
  const double decay = std::exp((birth - death) * t);
  return n * std::log1p(-std::min((death - birth) * decay / (death - birth * decay), 1.0));
}

double uniform(std::mt19937& random, double lower, double upper) {
  return std::lerp(lower, upper, std::ldexp(random(), -32));
}

}  // namespace

TEST_CASE("the last of up to 1e12 lines dies out when the generating function says") {
  const double n = GENERATE(1e6, 1e8, 1e12);
  Case problem = chain_case({"x"}, {n}, {{"0.6*x", {1}}, {"1.3*x", {-1}}}, {"x <= 0"});
  problem.solve.times = {std::log(n) / 0.7};
  const ExitSolution solution = converged_solution(problem);
  const auto survival = [&](double t) { return -std::expm1(log_extinct(n, 0.6, 1.3, t)); };
  check_time(solution.starts[0].mean_time, integral(survival, 0, 100));
  check_covers(solution.starts[0].survival[0], survival(problem.solve.times[0]), 1e-6);
  CHECK(solution.grid.graded.value().states >= n);
  CHECK(solution.grid.unknowns < 5000);
}

TEST_CASE("the cut-off keeps a slanted exit that paths run down to from a barrier") {
  // The exit begins at v = 3 N, which paths reach at no cost once they have passed the ridge.
  for (const char* tolerance : {"1e-3", "1e-5", "1e-6", "1e-8"}) {
    for (const int n : {80, 100, 120}) {
      const Case problem = shipped_case(
          "toggle-switch", {fmt::format("N={}", n), fmt::format("starts=[[{}, {}]]", 6 * n, n / 6),
                            fmt::format("solve.tolerance={}", tolerance)});
      CHECK(survey_sides(problem).back().position > 3 * n);
    }
  }
  const StartOutcome start =
      converged_solution(shipped_case("toggle-switch", {"N=100", "starts=[[600, 17]]"})).starts[0];
  check_covers(start.exits[0].probability, 1, 1e-6);
  check_covers(start.mean_time, 3.04228e35, 3.1e29, 5e29);
}

TEST_CASE("two independent populations of up to 1e8 die out as their generating functions say") {
  const int seed = GENERATE(range(0, 3));
  CAPTURE(seed);
  std::mt19937 random(seed);
  const State start{std::round(std::pow(10, uniform(random, 7, 8))),
                    std::round(std::pow(10, uniform(random, 3, 6)))};
  const double first = uniform(random, 0, 0.6);
  const double second = uniform(random, 0.3, 0.8);
  Case problem = chain_case({"x", "y"}, start,
                            {{fmt::format("{}*x", first), {1, 0}},
                             {"1.2*x", {-1, 0}},
                             {fmt::format("{}*y", second), {0, 1}},
                             {"1.1*y", {0, -1}}},
                            {"x + y <= 0"});
  problem.solve.tolerance = 1e-5;
  const auto survival = [&](double t) {
    return -std::expm1(log_extinct(start[0], first, 1.2, t) +
                       log_extinct(start[1], second, 1.1, t));
  };
  check_time(converged_solution(problem).starts[0].mean_time, integral(survival, 0, 200), 1e-5);
}

TEST_CASE("a resistant clone escapes from a tumour of 1e8 cells as the branching process says") {
  // With q the chance that a resistant line ends, a sensitive one ends with the chance s that
  // solves (b + d) s = b (1 - u) s^2 + b u s q + d. Reaching 1000 cells is escape, to 1e-146.
  const double u = 3e-9;
  const double slope = 0.06 + 0.14 * u * (1 + 0.1 / 0.14);
  const double gain = 0.14 * u * (1 - 0.1 / 0.14);
  const double escapes =
      gain / slope * (1 - 0.14 * gain / slope / slope + 0.28 * u * 0.1 / 0.14 / slope);
  const Case problem = shipped_case("drug-resistance", {"M=1e8", "u=3e-9"});
  check_covers(converged_solution(problem).starts[0].exits[1].probability,
               -std::expm1(1e8 * std::log1p(-escapes)), 1e-6, 1e-8);
}

TEST_CASE("one neutral mutant among up to 1e12 takes over with the chance 1/N") {
  const double n = GENERATE(1e8, 1e9, 1e11, 7e11, 1e12);  // round-off is the error, and is erratic
  const std::string rate = fmt::format("x*({0} - x)/{0}", n);
  Case problem =
      chain_case({"x"}, {1}, {{rate, {1}}, {rate, {-1}}}, {"x <= 0", fmt::format("x >= {}", n)});
  problem.solve.relative = true;
  const StartOutcome start = converged_solution(problem).starts[0];
  check_time(start.exits[1].probability, 1 / n);
  // The Moran model's mean time is the harmonic number of N - 1.
  check_time(start.mean_time, std::log(n) + 0.5772156649015329 - 0.5 / n);
}

TEST_CASE("a billion that die in pairs keep their parity") {
  Case problem = chain_case({"x"}, {1e9}, {{"x", {-2}}, {"0.3*x", {2}}}, {"x == 0", "x == 1"});
  problem.starts.push_back({1e9 + 1});
  const ExitSolution solution = converged_solution(problem, true);
  check_covers(solution.starts[0].exits[0].probability, 1, 1e-6);
  check_covers(solution.starts[1].exits[1].probability, 1, 1e-6);
  const auto survival = [](double t) { return -std::expm1(log_extinct(5e8, 0.6, 2, t)); };
  check_time(solution.starts[0].mean_time, integral(survival, 0, 50));
}

TEST_CASE("a rate that switches at one state among a billion is not smoothed over") {
  const Case problem =
      chain_case({"x"}, {1e9}, {{"if(x == 123456789, 0.25, 1e9)", {-1}}}, {"x <= 0"});
  check_time(converged_solution(problem).starts[0].mean_time, 4 + (1e9 - 1) / 1e9);
}

// From the chain's linear system, by substitution through its 2e8 states.
TEST_CASE("reference values of outbreak N=20000") {
  const ExitSolution solution = converged_solution(shipped_case("outbreak", {"N=20000"}), true);
  check_covers(solution.starts[0].mean_time, 61.136697494, 6.2e-5, 6.1e-8);
  check_covers(solution.starts[0].exits[0].probability, 0.40005559524, 1e-6, 1e-9);
  CHECK(solution.warnings.empty());
  const GridFields& grid = solution.fields.at(0);
  CHECK(std::ranges::all_of(grid.axes[0], [](double s) { return s == std::round(s); }));
  CHECK(values_of(grid, "error_mean_time").size() == values_of(grid, "mean_time").size());
}

// The same chain as above.
TEST_CASE(
    "an epidemic in cumulative counts has the answers that it has in susceptibles and cases") {
  const auto counts = [](const char* infection) {
    Case problem =
        chain_case({"C", "R"}, {1, 0}, {{infection, {1, 0}}, {"0.2*(C - R)", {0, 1}}}, {"C <= R"});
    problem.solve.tolerance = 1e-4;
    return converged_solution(problem, true);
  };
  check_time(counts("0.5*(20000 - C)*(C - R)/20000").starts[0].mean_time, 61.136697494, 1e-4);
  // With all three infected, the last recoveries take 1/0.2 each, divided by the cases left.
  const GridFields grid = counts("(3 - C)*(C - R)").fields.at(0);
  REQUIRE(grid.axes[0].at(3) == 3);
  CHECK(values_of(grid, "mean_time").at(3 + grid.count[0]) == Approx(5 + 2.5));
  CHECK(values_of(grid, "mean_time").at(3 + 2 * grid.count[0]) == Approx(5));
}

// From the whole lattice of 3e6 states, by the subtraction-free factorisation.
TEST_CASE("reference values of coexistence K=1000 chain") {
  const Case problem = shipped_case("coexistence", {"K=1000", "solve.process=chain"});
  check_covers(converged_solution(problem).starts[0].mean_time, 1.984001e26, 2e20, 1e20);
}

TEST_CASE("the quasi-stationary law of a million at an exit that they rarely reach") {
  // Immigration and death: the law is Poisson, but for the 1e-23 of it beyond the exit.
  const QuasiStationary law = solve_quasi_stationary(
      chain_case({"x"}, {1e6}, {{"2e6", {1}}, {"2*x", {-1}}}, {"x <= 990000"}));
  const QuasiStationary wider = solve_quasi_stationary(
      chain_case({"x"}, {1e10}, {{"2e10", {1}}, {"2*x", {-1}}}, {"x <= 1e10 - 1e6"}));
  REQUIRE(wider.converged);
  CHECK(wider.grid.graded);
  check_time(law.covariance[0][0], 1e6);
  check_time(wider.mean[0], 1e10);
  check_time(wider.covariance[0][0], 1e10);
  CHECK(std::ranges::max(values_of(wider.fields, "density")) == Approx(0.3989423e-5).epsilon(0.01));
}

TEST_CASE("a study of a large chain refines its lattice") {
  const Case problem = chain_case({"x"}, {1e9}, {{"2*x", {-1}}}, {"x <= 0"});
  const ConvergenceStudy study = study_convergence(problem, 3);
  REQUIRE(study.levels.size() == 3);
  CHECK(study.levels[2].unknowns > 1.3 * study.levels[1].unknowns);
  check_time(study.starts[0].mean_time, (std::log(1e9) + 0.5772156649015329 + 0.5e-9) / 2);
}

TEST_CASE("a rate is judged only at the states that a large chain can enter") {
  const auto epidemic = [](const char* waning) {
    Case problem = chain_case({"S", "I"}, {5000, 10},
                              {{"S*I/1e4", {-1, 1}}, {"I", {0, -1}}, {waning, {1, 0}}}, {"I <= 0"});
    problem.solve.tolerance = 1e-3;
    return solve_exits(problem);
  };
  CHECK(epidemic("0.002*(2e4 - S - I)").warnings.empty());
  CHECK(mentions(epidemic("0.1*(15030 - 3*S - I)").warnings, "is negative at"));
  CHECK_THROWS_WITH(epidemic("sqrt(5100.5 - S)"), Catch::Contains("NaN"));
}
