#include <numbers>

#include "tests/backward/checks.hpp"
#include "tests/models/refusal.hpp"

using namespace dynkin;
using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// The sketch tells its variables from the commas of a plain start.
Case with_start(const std::string& start, Sketch sketch) {
  sketch.settings.push_back("starts=[[" + start + "]]");
  return sketch.read();
}

StartOutcome averaged_start(const std::string& start, const Sketch& sketch) {
  const backward::ExitSolution solution = backward::solve_exits(with_start(start, sketch));
  INFO((solution.warnings.empty() ? "" : solution.warnings.front()));
  CHECK(solution.converged);
  REQUIRE(solution.starts.size() == 1);
  return solution.starts[0];
}

double normal_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

const Sketch walk_in_two{"1", line_sde("0", "1"), "top = 'x >= 2', bottom = 'x <= 0'"};

}  // namespace

TEST_CASE("a uniform start has the moments of the whole mixture") {
  // From x: P(top) = x/2, E[T] = x (2 - x), E[T; top] = x (4 - x^2)/6, E[T^2] = x (8 - 4 x^2 +
  // x^3)/3. The start is uniform on [-1, 1.5], so 0.4 of it lies in the bottom exit.
  const StartOutcome start = averaged_start("{ uniform = [-1, 1.5] }", walk_in_two);
  const auto moment = [](int k) { return std::pow(1.5, k + 1) / (k + 1) / 2.5; };
  const double top = moment(1) / 2;
  const double mean = 2 * moment(1) - moment(2);
  const double to_top = (4 * moment(1) - moment(3)) / 6;
  CHECK(start.at == State{0.25});
  check_covers(start.exits[0].probability, top, 1e-6);
  check_time(start.mean_time, mean);
  check_time(start.exits[0].mean_time, to_top / top);
  check_time(start.exits[1].mean_time, (mean - to_top) / (1 - top));
  check_time(start.sd_time,
             std::sqrt((8 * moment(1) - 4 * moment(3) + moment(4)) / 3 - mean * mean));
}

TEST_CASE("a normal start whose mean lies in an exit") {
  // Under the drift -1.5, a start x > 0 takes x/1.5 on average.
  const StartOutcome start =
      averaged_start("{ normal = [-0.5, 0.8] }",
                     {"1", line_sde("-1.5", "0.7"), "gone = 'x <= 0'", {"solve.times=[1]"}});
  const double z = -0.5 / 0.8;
  const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
  check_time(start.mean_time, (-0.5 * normal_below(z) + 0.8 * density) / 1.5);
  CHECK(start.quantiles[1].time.value == 0);
  CHECK(start.quantiles[2].time.value > 0.3);
}

TEST_CASE("the law of the time from a uniform start") {
  Sketch sketch = walk_in_two;
  sketch.settings = {"solve.times=[0.01, 0.6]"};
  const StartOutcome start = averaged_start("{ uniform = [0, 2] }", sketch);
  const auto survival = [](double time) {
    double sum = 0;
    for (int n = 1; n < 4000; n += 2) {
      const double k = n * std::numbers::pi;
      sum += 8 / (k * k) * std::exp(-k * k * time / 8);
    }
    return sum;
  };
  check_covers(start.survival[0], survival(0.01), 1e-6);
  check_covers(start.exits[0].by_time[1], (1 - survival(0.6)) / 2, 1e-6);
  for (const auto& [level, time] : start.quantiles)
    CHECK(survival(time.value) == Approx(1 - level).margin(1e-5));
}

TEST_CASE("a thin layer inside a random start is found") {
  // P(top) = Phi((x - 0.503)/0.001), whose mean over [0.1, 0.9] is that of a step.
  const StartOutcome start = averaged_start(
      "{ uniform = [0.1, 0.9] }",
      {"0.5", line_sde("x - 0.503", "sqrt(2)*0.001"), "top = 'x >= 1', bottom = 'x <= 0'"});
  check_covers(start.exits[0].probability, (0.9 - 0.503) / 0.8, 1.01e-6);
}

TEST_CASE("the laws of counts give their generating functions") {
  // The chain reaches 30 before 0 with probability (1 - q^n)/(1 - q^30) from n <= 30.
  constexpr double q = 0.4;
  const Sketch chain{
      "1", birth_death("2.5*x", "x"), "gone = 'x <= 0', many = 'x >= 30'", {"solve.process=chain"}};
  const std::vector<std::pair<std::string, double>> laws{
      {"{ poisson = 2.5 }", std::exp(2.5 * (q - 1))},
      {"{ binomial = [7, 0.3], scale = 2 }", std::pow(0.7 + 0.3 * q * q, 7)},
      {"{ geometric = 3.5 }", 1 / (1 + 3.5 * (1 - q))},
      {"{ negative_binomial = [2, 0.3] }", std::pow(1 + 2 * (1 - q) / 0.3, -0.3)}};
  for (const auto& [law, extinction] : laws) {
    INFO(law);
    check_covers(averaged_start(law, chain).exits[0].probability, extinction, 1e-6, 1e-11);
  }
}

TEST_CASE("a rare exit that the far tail of a start decides") {
  // From n it has probability (10^n - 1)/(10^60 - 1), so the starts about n = 20 matter most.
  const StartOutcome start =
      averaged_start("{ poisson = 2 }", {"1",
                                         birth_death("x", "10*x"),
                                         "gone = 'x <= 0', many = 'x >= 60'",
                                         {"solve.process=chain", "solve.relative=true"}});
  check_time(start.exits[1].probability, std::expm1(18) * 1e-60);
}

TEST_CASE("two laws at once, cut by a slanted exit") {
  // u = x + y is a walk of variance 2 between 0 and 2, and starts with a triangular law on [-1, 1].
  const StartOutcome start =
      averaged_start("{ uniform = [0, 1] }, { uniform = [-1, 0] }",
                     {"0.5, 0.5", planar_walk, "top = 'x + y >= 2', bottom = 'x + y <= 0'"});
  check_covers(start.exits[0].probability, 1.0 / 12, 1e-6);
  check_time(start.mean_time, (2.0 / 6 - 1.0 / 12) / 2);
}

TEST_CASE("a random start that lies on several invariant lines") {
  // y never changes, and x leaves at the rate y + 1: the time is a mixture of exponentials.
  const StartOutcome start = averaged_start(
      "1, { binomial = [2, 0.25] }", {"1, 1",
                                      "events = [{ rate = 'x*(y + 1)', change = { x = -1 } }]",
                                      "gone = 'x <= 0'",
                                      {"solve.process=chain", "solve.times=[0.5]"}});
  const auto mean_of = [](const auto& of_rate) {
    return (9 * of_rate(1) + 6 * of_rate(2) + of_rate(3)) / 16;
  };
  const auto survival = [&](double time) {
    return mean_of([time](double rate) { return std::exp(-rate * time); });
  };
  const double mean = mean_of([](double rate) { return 1 / rate; });
  check_time(start.mean_time, mean);
  check_time(start.exits[0].mean_time, mean);
  check_time(start.sd_time,
             std::sqrt(mean_of([](double rate) { return 2 / (rate * rate); }) - mean * mean));
  check_covers(start.survival[0], survival(0.5), 1e-6);
  for (const auto& [level, time] : start.quantiles) {
    CHECK(survival(time.value - time.error) >= 1 - level);
    CHECK(survival(time.value + time.error) <= 1 - level);
    CHECK(time.error < 1e-4 * time.value);
  }
}

TEST_CASE("the part of a start that cannot move never leaves") {
  const Sketch growth{"1", birth_death("2*x", "0"), "many = 'x >= 4'", {"solve.process=chain"}};
  const StartOutcome start = averaged_start("{ binomial = [2, 0.5] }", growth);
  check_covers(start.never.value(), 0.25, 1e-6);
  CHECK(std::isinf(start.mean_time.value));
  check_time(start.exits[0].mean_time, (2 * (1 + 0.5 + 1.0 / 3) + (0.5 + 1.0 / 3)) / 3 / 2);
}

TEST_CASE("a study of convergence averages over a random start") {
  const backward::ConvergenceStudy study =
      backward::study_convergence(with_start("{ uniform = [1, 3] }", walk_in_two), 3);
  REQUIRE(study.starts.size() == 1);
  CHECK(study.levels.back().value == Approx(1.0 / 3));
  CHECK(study.levels.front().starts.at(0).exits[0].probability.value == Approx(0.875));
}

TEST_CASE("a random start of too many points is refused by name") {
  const Sketch chain{"1", birth_death("x", "2*x"), "gone = 'x <= 0'", {"solve.process=chain"}};
  CHECK_THAT(refusal_of([&] { backward::solve_exits(with_start("{ geometric = 1e6 }", chain)); }),
             Contains("x ~ geometric(1000000) takes more than"));
}
