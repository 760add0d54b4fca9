#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

const std::vector<std::string> as_chain{"solve.process=chain"};

/// The mean time from n to 0 of a birth-death chain, summed without subtractions.
template <class Birth, class Death>
double descent_time(int n, Birth birth, Death death) {
  double step = 0;
  double total = 0;
  for (int k = 5000; k > 0; --k) {
    step = (1 + birth(k) * step) / death(k);
    total += k <= n ? step : 0;
  }
  return total;
}

}  // namespace

TEST_CASE("a logistic chain keeps its digits at a mean time beyond 1e100") {
  const double exact = descent_time(
      700, [](double n) { return 2 * n; }, [](double n) { return n + n * n / 800; });
  REQUIRE(exact > 1e100);
  check_time(
      outcome_of({"700", birth_death("2*x", "x + x^2/800"), "low = 'x <= 0'", as_chain}).mean_time,
      exact);
}

TEST_CASE("an attractor far beyond a barrier is not cut off") {
  const double exact = descent_time(
      2, [](double n) { return n * (0.5 + n / 50); },
      [](double n) { return n * (1 + n * n / 16900); });
  check_time(outcome_of({"2", birth_death("x*(0.5 + x/50)", "x*(1 + (x/130)^2)"), "low = 'x < 1'",
                         as_chain})
                 .mean_time,
             exact);
}

TEST_CASE("states that cannot reach an exit never leave, and unreachable states cost nothing") {
  const Case problem = parse_case(R"(
    starts = [[5], [6]]
    model = { variables = ['x'], events = [{ rate = 'x*(x - 1)', change = { x = -2 } }] }
    exits = { gone = 'x <= 0' })",
                                  as_chain);
  const ExitSolution solution = converged_solution(problem);
  check_covers(solution.starts[0].never.value(), 1, 1e-12);
  CHECK(std::isinf(solution.starts[0].mean_time.value));
  check_time(solution.starts[1].mean_time, 1.0 / 30 + 1.0 / 12 + 1.0 / 2);
  CHECK(converged_solution(shipped_case("sis-epidemic", as_chain)).grid.unknowns == 124);
}

TEST_CASE("a jump across a wall does not happen, and exits that hold together share") {
  const StartOutcome start =
      outcome_of({"0", birth_death("3", "5"), "a = 'x >= 2', b = 'x > 1'", as_chain});
  check_time(start.mean_time, 1.0 / 3 + (1 + 5.0 / 3) / 3);
  check_covers(start.exits[1].probability, 0.5, 1e-12);
}

// A linear birth-death process with twice the births as deaths: each founder dies out with chance
// 1/2.
TEST_CASE("a supercritical chain escapes with the right probability") {
  const ExitSolution solution = converged_solution(shipped_case("invasion"));
  check_covers(solution.starts[1].never.value(), 0.875, 1e-6);
  check_time(solution.starts[0].exits[0].mean_time, std::log(2));
}

// The reference is the chain's linear system, solved densely.
TEST_CASE("a chain can jump over an exit") {
  const std::string model =
      "events = [{ rate = 3, change = { x = 2 } }, { rate = 'x', change = { x = -1 } }]";
  check_covers(outcome_of({"1", model, "six = 'x == 6'", as_chain}).mean_time, 1.59906679588, 2e-6,
               1e-11);
}
