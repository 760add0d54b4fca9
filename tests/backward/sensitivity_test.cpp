#include "solver/backward/sensitivity.hpp"

#include <random>

#include "solver/backward/exit_problem/answers.hpp"
#include "tests/backward/checks.hpp"
#include "tests/models/refusal.hpp"

using namespace dynkin;
using namespace dynkin::testing;
using backward::DerivativeMethod;

namespace {

backward::Sensitivity sensitivity_of(const std::string& text,
                                     const std::vector<std::string>& settings = {},
                                     backward::SensitivityOptions options = {}) {
  const reading::CaseFile file = reading::parse_case_file(text, settings);
  options.run.solve.fields = false;
  backward::Sensitivity found = backward::solve_sensitivity(file.definition, file.problem, options);
  INFO(text << (found.solved.solution.warnings.empty() ? ""
                                                       : found.solved.solution.warnings.front()));
  CHECK(found.solved.solution.converged);
  return found;
}

const StartOutcome& slopes_by(const backward::Sensitivity& found, std::size_t parameter) {
  return found.solved.solution.starts[0].derivatives.at(parameter);
}

/// Every derivative by adjoints, against the differences of tighter runs.
void check_against_runs(const std::string& text, const std::string& tolerance = "1e-8") {
  backward::Sensitivity adjoint = sensitivity_of(text);
  backward::Sensitivity runs =
      sensitivity_of(text, {"solve.tolerance=" + tolerance}, {.by_differences = true});
  for (std::size_t p = 0; p < adjoint.parameters.size(); ++p) {
    CHECK(adjoint.parameters[p].method == DerivativeMethod::adjoint);
    const auto own = backward::own_answers(adjoint.solved.solution.starts[0].derivatives[p]);
    const auto other = backward::own_answers(runs.solved.solution.starts[0].derivatives[p]);
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (own[k].place == nullptr) continue;
      INFO(text << "answer " << k << " by " << adjoint.parameters[p].name);
      check_covers(*own[k].place, other[k].place->value, INFINITY, other[k].place->error);
    }
  }
}

const std::string drifting_walk = R"toml(
starts = [["x0"]]
parameters = { m = 0.3, L = 4, x0 = 1, wall = -0.5, v = "2*m" }
model = { variables = ["x"], drift = { x = "v" }, noise = [{ x = 2 }] }
domain = { x = ["wall", inf] }
exits = { right = "x >= L" }
)toml";

const std::string logistic_chain = R"toml(
starts = [["n0"]]
parameters = { b = 2, K = 150, floor_at = 1, n0 = 20, size = 1 }
exits = { gone = "n <= floor_at" }
solve = { process = "chain" }
[model]
variables = ["n"]
events = [{ rate = "b*n*(1 - n/K)", change = { n = "size" } }, { rate = "n", change = { n = -1 } }]
)toml";

}  // namespace

TEST_CASE("derivatives by a drift, an exit, a start and a wall have their closed forms") {
  // With k = v / 2, T = (L - x)/v - (exp(-k (x - w)) - exp(-k (L - w))) / (k v).
  const auto time = [](std::array<double, 4> p) {
    const auto [m, exit, start, wall] = p;
    return (exit - start) / (2 * m) -
           (std::exp(m * (wall - start)) - std::exp(m * (wall - exit))) / (2 * m * m);
  };
  const backward::Sensitivity found = sensitivity_of(drifting_walk);
  REQUIRE(found.parameters.size() == 4);  // v follows m
  for (std::size_t p = 0; p < 4; ++p) {
    const auto moved = [&](double step) {
      std::array values{0.3, 4.0, 1.0, -0.5};
      values[p] += step;
      return time(values);
    };
    CHECK(found.parameters[p].method == DerivativeMethod::adjoint);
    check_covers(slopes_by(found, p).mean_time, (moved(1e-5) - moved(-1e-5)) / 2e-5, 1e-4, 1e-8);
  }

  const backward::Sensitivity by_follower =
      sensitivity_of(drifting_walk, {}, {.parameters = {"v"}});
  CHECK(slopes_by(by_follower, 0).mean_time.value ==
        Approx(slopes_by(found, 0).mean_time.value / 2));
  CHECK(mentions({refusal_of([] { sensitivity_of(drifting_walk, {}, {.parameters = {"mm"}}); })},
                 "mm"));
}

TEST_CASE("derivatives agree with differences of tight runs on random models") {
  std::mt19937 random(15);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same models every time
  const auto draw = [&](double low, double high) {
    return std::lerp(low, high, static_cast<double>(random()) / std::mt19937::max());
  };
  for (int k = 0; k < 3; ++k) {
    check_against_runs(fmt::format(R"toml(
starts = [["x0"]]
parameters = {{ a = {}, s = {}, low = {}, x0 = {} }}
model = {{ variables = ["x"], drift = {{ x = "a*sin(3*x) - x" }}, noise = [{{ x = "s*(1 + x^2/4)" }}] }}
exits = {{ left = "x <= low", right = "x >= 1.5" }}
totals = {{ cost = "a*x^2" }}
)toml",
                                   draw(-1, 2), draw(0.4, 1), draw(-2, -0.5), draw(0, 1)));
    check_against_runs(fmt::format(R"toml(
starts = [[6, 4]]
parameters = {{ b = {}, c = {} }}
exits = {{ x_gone = "x <= 0", y_gone = "y <= 0" }}
totals = {{ births = "b*x" }}
solve = {{ process = "chain", exit_points = true }}
domain = {{ x = [0, 25], y = [0, 25] }}
[model]
variables = ["x", "y"]
events = [{{ rate = "b*x", change = {{ x = 1 }} }}, {{ rate = "c*x*y", change = {{ x = -1, y = 1 }} }},
          {{ rate = "y + 0.1*y^2", change = {{ y = -1 }} }}]
)toml",
                                   draw(0.5, 2), draw(0.05, 0.3)));
  }
}

TEST_CASE("a curved exit moves with its parameter") {
  const backward::Sensitivity found = sensitivity_of(R"toml(
starts = [[0.3, 0.4]]
parameters = { R = 1.5 }
model = { variables = ["x", "y"], drift = { x = 0, y = 0 }, noise = [{ x = 1 }, { y = 1 }] }
exits = { rim = "x^2 + y^2 >= R^2" }
)toml");
  CHECK(found.parameters[0].method == DerivativeMethod::adjoint);
  check_covers(slopes_by(found, 0).mean_time, 1.5, 2e-5);  // T = (R^2 - r^2) / 2
}

TEST_CASE("rare exits have derivatives, behind one attractor or two") {
  for (const char* exit : {"x >= 0.5", "x >= 1.7"}) {
    check_against_runs(fmt::format(R"toml(
starts = [[-1]]
parameters = {{ e = 0.005, tilt = 0.02 }}
model = {{ variables = ["x"], drift = {{ x = "x - x^3 + tilt" }}, noise = [{{ x = "sqrt(2*e)" }}] }}
exits = {{ over = "{}" }}
)toml",
                                   exit),
                       "1e-7");
  }
}

TEST_CASE("what moves a chain by whole states has no derivative") {
  const backward::Sensitivity found = sensitivity_of(logistic_chain);
  const std::vector<std::string>& warnings = found.solved.solution.warnings;
  CHECK(mentions(warnings, "by floor_at (null), as it moves the exit gone"));
  CHECK(mentions(warnings, "by n0 (null), as it moves a start"));
  CHECK(mentions(warnings, "by size (null), as it moves a jump"));
  for (const std::size_t p : {2, 3, 4}) CHECK(std::isnan(slopes_by(found, p).mean_time.value));

  // A larger K would open a new state, so the step goes down.
  CHECK(found.parameters[1].method == DerivativeMethod::adjoint);
  const Estimate by_runs =
      slopes_by(sensitivity_of(logistic_chain, {}, {.parameters = {"K"}, .by_differences = true}),
                0)
          .mean_time;
  check_covers(slopes_by(found, 1).mean_time, by_runs.value, 1e-5 * by_runs.value, by_runs.error);
}

TEST_CASE("what adjoints do not reach is found by differences of runs") {
  const std::string deaths = R"toml(
parameters = { d = 1.5, m = 2, up = 0 }
exits = { gone = "n <= 0" }
totals = { lives = "n" }
solve = { process = "chain" }
model = { variables = ["n"], events = [{ rate = "d*n", change = { n = -1 } }, { rate = "up*n", change = { n = 1 } }] }
)toml";
  SECTION("a random start") {
    const backward::Sensitivity found =
        sensitivity_of("starts = [[{ poisson = 'm' }]]" + deaths, {}, {.parameters = {"d", "m"}});
    CHECK(found.parameters[1].method == DerivativeMethod::differences);
    check_covers(slopes_by(found, 0).totals[0], -2 / 1.5 / 1.5, 1e-3);
    check_covers(slopes_by(found, 1).totals[0], 1 / 1.5, 1e-3);
  }
  SECTION("a rate of 0 that opens new states") {
    const backward::Sensitivity found =
        sensitivity_of("starts = [[3]]" + deaths, {}, {.parameters = {"up"}});
    CHECK(found.parameters[0].method == DerivativeMethod::differences);
    check_covers(slopes_by(found, 0).totals[0], 3 / 1.5 / 1.5, 2e-3);
  }
  SECTION("the time") {
    const backward::Sensitivity found = sensitivity_of(
        "starts = [[3]]" + deaths, {"totals.lives=exp(-m*t)*n"}, {.parameters = {"m"}});
    check_covers(slopes_by(found, 0).totals[0], -3 / 3.5 / 3.5, 1e-3);
  }
}

TEST_CASE("at a kink, the derivative is that for an increase") {
  const std::string walk = R"toml(
starts = [[1]]
parameters = { m = 1, L = 1 }
model = { variables = ["x"], drift = { x = "m - 1" }, noise = [{ x = 1 }] }
)toml";
  SECTION("from a start on an exit") {
    const backward::Sensitivity found =
        sensitivity_of(walk + "exits = { up = 'x >= L' }", {"m=2"}, {.parameters = {"L"}});
    check_covers(slopes_by(found, 0).mean_time, 1, 1e-3);
  }
  SECTION("on the verge of escaping") {
    // Above m = 1, the exit has the probability exp(-2 (m - 1)).
    const backward::Sensitivity found =
        sensitivity_of(walk + "exits = { down = 'x <= 0' }", {}, {.parameters = {"m"}});
    check_covers(slopes_by(found, 0).exits[0].probability, -2, 2e-3);
  }
}

TEST_CASE("differences shorten their step for an answer that bends quickly") {
  // The mean time is exp(20 (k - 1)) / 4 + 1 / 4, whose logarithm bends within a few per cent.
  const backward::Sensitivity found = sensitivity_of(R"toml(
starts = [[0.5]]
parameters = { k = 1 }
model = { variables = ["x"], drift = { x = 0 }, noise = [{ x = "(1 + exp(20*(k - 1)))^-0.5" }] }
exits = { low = "x <= 0", high = "x >= 1" }
)toml",
                                                     {}, {.by_differences = true});
  check_covers(slopes_by(found, 0).mean_time, 5, 5e-3);
}

TEST_CASE("a total that cancels to 0 has its derivative") {
  const backward::Sensitivity found = sensitivity_of(R"toml(
starts = [[0.5]]
parameters = { c = 0.5 }
model = { variables = ["x"], drift = { x = 0 }, noise = [{ x = 1 }] }
exits = { low = "x <= 0", high = "x >= 1" }
totals = { excess = "x - c" }
)toml");
  check_covers(slopes_by(found, 0).totals[0], -0.25, 1e-5);
}
