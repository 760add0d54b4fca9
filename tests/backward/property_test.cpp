// Laws that every birth-death model of two species obeys, on seeded random ones.

#include <random>

#include "tests/backward/checks.hpp"

using namespace dynkin;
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

  ExitSolution solve(double speed, double tolerance, bool fields = false) const {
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
    return converged_solution(sketch.read(), fields);
  }
};

void check_agree(const Estimate& a, const Estimate& b, double factor = 1) {
  CHECK(std::abs(a.value - factor * b.value) <= a.error + factor * b.error);
}

void check_probability_fields(const GridFields& grid) {
  const std::vector<double>& a = values_of(grid, "probability_a");
  const std::vector<double>& b = values_of(grid, "probability_b");
  int faults = 0;
  for (std::size_t node = 0; node < a.size(); ++node) {
    faults += a[node] >= 0 && b[node] >= 0 && std::abs(a[node] + b[node] - 1) < 1e-14 ? 0 : 1;
  }
  CHECK(faults == 0);
}

}  // namespace

TEST_CASE("random models obey the laws of probability, symmetry and scale, within their errors") {
  const int seed = GENERATE(range(0, 10));
  std::mt19937 random(seed);
  const RandomModel model{random_species(random), random_species(random), seed % 3,
                          seed < 7 ? "diffusion" : "chain"};
  CAPTURE(seed);
  const ExitSolution solution = model.solve(1, 1e-4, true);
  const StartOutcome& loose = solution.starts[0];
  check_probability_fields(solution.fields.at(0));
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
