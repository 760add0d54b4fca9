// Jumps that are random or depend on the state, against closed forms and direct solves.

#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

Case jumping_chain(const std::string& start, const std::string& events, const std::string& exit) {
  return Sketch{start, "events = [" + events + "]", "out = '" + exit + "'", {"solve.process=chain"}}
      .read();
}

/// The chance that one of n outlives k disasters, each survived with the chance q.
double outlives(double n, double q, int k) { return -std::expm1(n * std::log1p(-std::pow(q, k))); }

const std::string halving_logistic =
    "{ rate = '0.6*x', change = { x = 1 } }, { rate = '(0.3 + 3e-5*x)*x', change = { x = -1 } }, "
    "{ rate = '0.4', change = { x = '-ceil(x/2)' } }";

}  // namespace

TEST_CASE("disasters end a population when its luckiest member dies") {
  const double n = GENERATE(40, 1e6);
  const ExitSolution solution = converged_solution(jumping_chain(
      fmt::format("{}", n),
      "{ rate = '0.4', change = { x = { binomial = ['x', 0.3], scale = -1 } } }", "x <= 0"));
  double disasters = 0;
  for (int k = 0; k < 200; ++k) disasters += outlives(n, 0.7, k);
  check_time(solution.starts[0].mean_time, disasters / 0.4);
  CHECK(solution.grid.graded.has_value() == (n > 40));
}

TEST_CASE("one disaster thins two species independently") {
  const Case problem =
      jumping_chain("12, 20",
                    "{ rate = '0.4', change = { x = { binomial = ['x', 0.3], scale = -1 }, "
                    "y = { binomial = ['y', 0.45], scale = -1 } } }",
                    "x <= 0 or y <= 0");
  double disasters = 0;
  for (int k = 0; k < 200; ++k) disasters += outlives(12, 0.7, k) * outlives(20, 0.55, k);
  check_time(converged_solution(problem).starts[0].mean_time, disasters / 0.4);
}

TEST_CASE("wide geometric bursts pass a level after as many as their lack of memory says") {
  Case problem =
      jumping_chain("0", "{ rate = '0.4', change = { x = { geometric = 1000 } } }", "x >= 7000");
  problem.solve.tolerance = 1e-3;
  check_time(converged_solution(problem).starts[0].mean_time, (1 + 7) / 0.4, 1e-3);
}

TEST_CASE("an exit that only the far tail of a jump reaches is found") {
  const Case problem =
      jumping_chain("0",
                    "{ rate = 'if(x == 0, 1, 0)', change = { x = { geometric = 1 } } }, "
                    "{ rate = 'if(x > 0, 1, 0)', change = { x = '-x' } }",
                    "x >= 200");
  check_time(converged_solution(problem).starts[0].mean_time, 1.5 * std::ldexp(1, 200));
}

TEST_CASE("a branching process with Poisson litters dies out as its generating function says") {
  const Case problem = jumping_chain(
      "5", "{ rate = 'x', change = { x = { poisson = 2 } } }, { rate = 'x', change = { x = -1 } }",
      "x <= 0");
  double q = 0;
  for (int k = 0; k < 500; ++k) q = (1 + q * std::exp(2 * (q - 1))) / 2;
  check_covers(converged_solution(problem).starts[0].exits[0].probability, std::pow(q, 5), 1e-6);
}

TEST_CASE("disasters that halve a large population agree with a solve of all its states") {
  const ExitSolution solution =
      converged_solution(jumping_chain("10000", halving_logistic, "x <= 0"));
  CHECK(solution.grid.graded.has_value());
  check_time(solution.starts[0].mean_time, 323.05557578);  // by GMRES on 12,000 states
}

TEST_CASE("a jump must be whole only where the chain can be") {
  const auto halved = [](const char* start) {
    return converged_solution(
        jumping_chain(start, "{ rate = '0.4', change = { x = '-x/2' } }", "x <= 1"));
  };
  check_time(halved("1024").starts[0].mean_time, 10 / 0.4);
  CHECK_THROWS_WITH(halved("24"), Catch::Contains("whole") && Catch::Contains("x = 3"));
}
