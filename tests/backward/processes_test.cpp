#include "solver/backward/processes.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;

namespace {

// Gambler's ruin with steps up at rate 3 and down at rate 1. The chain ends high with probability
// (1 - 3^-x) / (1 - 3^-6); its diffusion, with drift 2 and variance 4, has e in place of 3.
Case ruin_case(const std::vector<std::string>& settings = {}) {
  return testing::parse_case(R"toml(starts = [[1]]
    exits = { low = "x <= 0", high = "x >= 6" }
    [model]
    variables = ["x"]
    events = [{ rate = 3, change = { x = 1 } }, { rate = 1, change = { x = -1 } }])toml",
                             settings);
}

double ruin_ends_high(double base, double x) {
  return (1 - std::pow(base, -x)) / (1 - std::pow(base, -6));
}

double high_probability(const StartOutcome& start) { return start.exits.at(1).probability.value; }

std::string in_lines(const std::vector<std::string>& warnings) {
  std::string text;
  for (const std::string& warning : warnings) text += warning + '\n';
  return text;
}

/// A walk on the square of side 2, to one corner. By symmetry its mean times solve five linear
/// equations, which give 25/4 from (0, 1).
Case corner_case(const std::vector<std::string>& settings) {
  return testing::parse_case(R"toml(starts = [[0, 1]]
    domain = { x = [0, 2], y = [0, 2] }
    exits = { corner = "x >= 2 and y >= 2" }
    [model]
    variables = ["x", "y"]
    events = [{ rate = 1, change = { x = 1 } }, { rate = 1, change = { x = -1 } },
              { rate = 1, change = { y = 1 } }, { rate = 1, change = { y = -1 } }])toml",
                             settings);
}

StartOutcome plain_outcome() {
  return {.at = {1},
          .mean_time = {100, 0},
          .sd_time = {50, 0},
          .exits = {{{0.5, 0}, {100, 0}, {}}, {{0.5, 0}, {100, 0}, {}}},
          .never = {},
          .survival = {},
          .quantiles = {}};
}

/// Of a diffusion with this outcome, against a chain with the plain one.
std::string gap_from_plain(const StartOutcome& diffusion, const Case& problem = ruin_case()) {
  return process_gap(problem, std::vector{diffusion}, std::vector{plain_outcome()}).value_or("");
}

}  // namespace

TEST_CASE("an open process gives the diffusion, the chain beside it, and both values") {
  const auto [problem, solution, chain] = solve_processes(ruin_case());
  CHECK(problem.solve.process == Process::diffusion);
  CHECK(high_probability(solution.starts[0]) == Approx(ruin_ends_high(std::exp(1), 1)));
  REQUIRE(chain);
  CHECK(chain.value_or(ChainBeside{}).converged);
  CHECK(high_probability(chain.value_or(ChainBeside{}).starts.at(0)) ==
        Approx(ruin_ends_high(3, 1)));
  REQUIRE(solution.warnings.size() == 1);
  CHECK_THAT(solution.warnings[0],
             (Catch::Contains("0.6337 for the diffusion but 0.6676 for the chain") ||
              Catch::Contains("0.3663 for the diffusion but 0.3324 for the chain")) &&
                 Catch::Contains("solve.process"));
}

TEST_CASE("a chosen process is solved alone and without remark") {
  const auto [setting, base] = GENERATE(table<std::string, double>(
      {{"solve.process=chain", 3}, {"solve.process=diffusion", std::exp(1)}}));
  const ProcessSolution solved = solve_processes(ruin_case({setting}));
  CHECK(high_probability(solved.solution.starts[0]) == Approx(ruin_ends_high(base, 1)));
  CHECK(!solved.chain);
  CHECK(solved.solution.warnings.empty());
}

TEST_CASE("the chain beside takes the nearest whole start, or is undefined there") {
  const ProcessSolution solved = solve_processes(ruin_case({"starts=[[5.7], [2.4], [3]]"}));
  const std::vector<StartOutcome> starts = solved.chain.value_or(ChainBeside{}).starts;
  REQUIRE(starts.size() == 3);
  CHECK(std::isnan(high_probability(starts[0])));
  CHECK(starts[1].at == State{2});
  CHECK(high_probability(starts[1]) == Approx(ruin_ends_high(3, 2)));
  CHECK(high_probability(starts[2]) == Approx(ruin_ends_high(3, 3)));
  CHECK_THAT(in_lines(solved.solution.warnings),
             Catch::Contains("from x = 2 in place of x = 2.4") &&
                 Catch::Contains("the nearest, x = 6, lies in an exit") &&
                 Catch::Contains("differs from the exact chain: from x = 3, "));
}

TEST_CASE("a chain that cannot be had costs one line, and leaves the diffusion as it is") {
  ProcessOptions options;
  std::vector<std::string> settings;
  std::string reason;
  SECTION("no time") {
    options.chain_seconds = 1e-12;
    reason = "takes more than";
  }
  SECTION("no count") {
    settings = {"starts=[[0.5]]"};
    reason = "x does not look like a count";
  }
  SECTION("a rate that is infinite at one state") {
    settings = {"model.events=[{rate='if(x == 5, inf, 3)', change={x=1}}, {rate=1, change={x=-1}}]",
                "exits.high=x >= 6.123"};
    reason = "x = 5";
  }
  const ProcessSolution solved = solve_processes(ruin_case(settings), options);
  CHECK(solved.solution.converged);
  CHECK(solved.chain.value_or(ChainBeside{}).starts.empty());
  CHECK_THAT(solved.chain.value_or(ChainBeside{}).skipped, Catch::Contains(reason));
  REQUIRE(solved.solution.warnings.size() == 1);
  CHECK_THAT(solved.solution.warnings[0],
             Catch::Contains(reason) && Catch::Contains("solve.process"));
}

TEST_CASE("a chain that misses its tolerance is kept, and costs one line") {
  // The mean time is about 1e10 to the power of 40, which no double holds.
  const ProcessSolution solved = solve_processes(
      ruin_case({"model.events=[{rate=1, change={x=1}}, {rate=1e10, change={x=-1}}]",
                 "exits={high='x >= 40'}"}));
  CHECK(!solved.chain.value_or(ChainBeside{}).converged);
  CHECK(solved.chain.value_or(ChainBeside{}).starts.size() == 1);
  const auto is_of_chain = [](const std::string& warning) {
    return warning.starts_with("the exact chain");
  };
  CHECK(std::ranges::count_if(solved.solution.warnings, is_of_chain) == 1);
  CHECK_THAT(in_lines(solved.solution.warnings), Catch::Contains("too rough"));
}

TEST_CASE("the caller can still stop the work while the chain is solved") {
  ProcessOptions options;
  options.solve.progress = [](std::string_view doing) {
    if (doing.starts_with("the exact chain")) throw std::runtime_error("stop");
  };
  CHECK_THROWS_WITH(solve_processes(ruin_case(), options), "stop");
}

TEST_CASE("the chain takes the place of a diffusion that is refused, unless that was chosen") {
  const ProcessSolution solved = solve_processes(corner_case({"starts=[[0, 1.2]]"}));
  CHECK(solved.problem.solve.process == Process::chain);
  CHECK(!solved.chain);
  CHECK(solved.solution.starts[0].mean_time.value == Approx(6.25));
  CHECK_THAT(in_lines(solved.solution.warnings), Catch::Contains("the diffusion is refused") &&
                                                     Catch::Contains("in place of x = 0, y = 1.2"));
  CHECK_THROWS_AS(solve_processes(corner_case({"solve.process=diffusion"})), InputError);
}

TEST_CASE("if both processes are refused, the error gives both causes") {
  CHECK_THROWS_WITH(solve_processes(corner_case({"starts=[[1.8, 1.7]]"})),
                    Catch::Contains("single point") && Catch::Contains("lies in an exit"));
}

TEST_CASE("a grid that does not fit is refused, and not hidden by the chain") {
  CHECK_THROWS_WITH(solve_processes(testing::shipped_case("competition", {"grid.cells=1000000"})),
                    Catch::Contains("grid.cells"));
}

TEST_CASE("a gap counts from 1% in a time and 0.01 in a probability, beyond the errors") {
  StartOutcome diffusion = plain_outcome();
  diffusion.mean_time = {100.9, 0};
  diffusion.exits[0].probability = {0.509, 0};
  CHECK(gap_from_plain(diffusion).empty());
  CHECK_THAT(gap_from_plain(diffusion, ruin_case({"solve.relative=true"})),
             Catch::Contains("probability of low is 0.509"));
  diffusion.mean_time = {98.9, 0.2};
  CHECK(gap_from_plain(diffusion).empty());
  diffusion.sd_time = {70, 0};
  CHECK_THAT(gap_from_plain(diffusion), Catch::Contains("deviation of the time is 70"));
  diffusion.mean_time.error = 0;
  diffusion.exits[0].probability.value = 0.511;
  CHECK_THAT(gap_from_plain(diffusion),
             Catch::Contains("low is 0.511 for the diffusion but 0.5 for the chain") &&
                 Catch::Contains("mean time is 98.9 for the diffusion but 100 for the chain"));
}

TEST_CASE("a difference in kind is a gap, and an undefined value is none") {
  StartOutcome diffusion = plain_outcome();
  diffusion.mean_time = {};
  CHECK(gap_from_plain(diffusion).empty());
  diffusion.mean_time = {INFINITY, 0};
  CHECK_THAT(gap_from_plain(diffusion), Catch::Contains("infinite for the diffusion but 100"));
  diffusion.never = Estimate{1e-5, 1e-9};
  CHECK_THAT(gap_from_plain(diffusion), Catch::Contains("never leaving is 1e-05"));
  CHECK(!process_gap(ruin_case(), std::vector{diffusion}, std::vector{diffusion}));
}
