// Laws that every birth-death model of two species obeys, on seeded random ones.

#include <random>

#include "solver/backward/exit_problem/exit_level.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

struct Species {
  double birth, death, crowding, rivalry;
  int start;
};

Species random_species(std::mt19937& random) {
  const auto between = [&](double lower, double upper) {
    return std::lerp(lower, upper, std::ldexp(random(), -32));
  };
  return {between(0.3, 1.5), between(0.2, 0.9), between(0.02, 0.08), between(0, 0.06),
          static_cast<int>(between(3, 20))};
}

struct RandomModel {
  Species first, second;
  int floor;
  std::string process;

  Case read(double speed, double tolerance) const {
    const auto events = [&](const Species& s, char own, char other) {
      return fmt::format(
          "{{ rate = '{0}*{1}*{5}', change = {{ {5} = 1 }} }}, "
          "{{ rate = '{0}*({2} + {3}*{5} + {4}*{6})*{5}', change = {{ {5} = -1 }} }}",
          speed, s.birth, s.death, s.crowding, s.rivalry, own, other);
    };
    const Sketch sketch{
        fmt::format("{}, {}", first.start, second.start),
        fmt::format("events = [{}, {}]", events(first, 'x', 'y'), events(second, 'y', 'x')),
        fmt::format("a = 'x <= {0}', b = 'y <= {0}'", floor),
        {"solve.process=" + process, fmt::format("solve.tolerance={}", tolerance)}};
    return sketch.read();
  }

  ExitSolution solve(double speed, double tolerance) const {
    return converged_solution(read(speed, tolerance));
  }
};

void check_agree(const Estimate& a, const Estimate& b, double factor = 1) {
  CHECK(std::abs(a.value - factor * b.value) <= a.error + factor * b.error);
}

/// On the solver's own vectors: the fields that it hands out are clipped and normalised.
void check_probability_fields(const Case& problem) {
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const Refinement<ExitLevel> refined =
      refine_to_tolerance(truncation, exit_question(truncation, {}), {});
  const std::vector<Vector>& fields = refined.finest.moments.probability;
  double worst_sum = 0;
  for (std::size_t row = 0; row < fields[0].size(); ++row)
    worst_sum = std::max(worst_sum, std::abs(fields[0][row] + fields[1][row] - 1));
  INFO(fmt::format("the sum misses 1 by {:.1e}", worst_sum));
  CHECK(worst_sum < 1e-10);  // rates of both signs amplify round-off
  // A chain's are exact. High-order differences may undershoot, but not by the tolerance.
  const double least = problem.solve.process == Process::chain ? 0 : -problem.solve.tolerance;
  CHECK(std::ranges::min(fields[0]) >= least);
  CHECK(std::ranges::min(fields[1]) >= least);
}

}  // namespace

TEST_CASE("random models obey the laws of probability, symmetry and scale, within their errors") {
  const int seed = GENERATE(range(0, 10));
  std::mt19937 random(seed);
  const RandomModel model{random_species(random), random_species(random), seed % 3,
                          seed < 7 ? "diffusion" : "chain"};
  CAPTURE(seed);
  const ExitSolution solution = model.solve(1, 1e-4);
  const StartOutcome& loose = solution.starts[0];
  check_probability_fields(model.read(1, 1e-4));
  CHECK(loose.exits[0].probability.value + loose.exits[1].probability.value ==
        Approx(1).epsilon(1e-10));

  const StartOutcome swapped =
      RandomModel{model.second, model.first, model.floor, model.process}.solve(1, 1e-4).starts[0];
  check_agree(loose.exits[0].probability, swapped.exits[1].probability);
  check_agree(loose.exits[0].mean_time, swapped.exits[1].mean_time);

  const StartOutcome faster = model.solve(37, 1e-4).starts[0];
  check_agree(loose.exits[0].probability, faster.exits[0].probability);
  check_agree(loose.mean_time, faster.mean_time, 37);
  check_agree(loose.sd_time, faster.sd_time, 37);

  const StartOutcome tight = model.solve(1, 1e-7).starts[0];
  check_covers(loose.exits[0].probability, tight.exits[0].probability.value, 1e-4);
  check_time(loose.mean_time, tight.mean_time.value, 1e-4);
  check_time(loose.sd_time, tight.sd_time.value, 1e-4);
}
