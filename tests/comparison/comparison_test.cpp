#include "solver/comparison/comparison.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::comparison;
using Catch::Contains;
using testing::shipped_case;

namespace {

/// The budget is never reached, so the seed fixes the results.
MethodOptions few_paths(std::uint64_t paths) {
  MethodOptions options;
  options.seconds = 1000;
  options.simulation.paths = paths;
  options.simulation.seed = 1;
  return options;
}

ComparisonRow first_row(const Comparison& checks, QuantityKind kind, Method method) {
  const auto row = std::ranges::find_if(checks.starts[0], [&](const ComparisonRow& each) {
    return each.quantity.kind == kind && each.method == method;
  });
  REQUIRE(row != checks.starts[0].end());
  return *row;
}

/// An exact probability of the first of two exits, and a count of paths that took it.
class CountedExit {
 public:
  CountedExit(double probability, std::uint64_t hits, std::uint64_t count) {
    const double share = static_cast<double>(hits) / static_cast<double>(count);
    results_[0] = {Method::chain, "", true, 0, {}, {{}}};
    results_[1] = {Method::chain_paths, "", true, 0, {}, {{}}};
    solved().outcome.exits = {{{probability, 0}, {}, {}}};
    paths().outcome.exits = {{{share, 0}, {}, {}}};
    paths().paths = count;
  }

  MethodStart& solved() { return results_[0].starts[0]; }
  MethodStart& paths() { return results_[1].starts[0]; }

  Verdict verdict() const {
    static const Case problem = shipped_case("competition", {"solve.process=chain"});
    const std::vector<MethodResult> all{{}, {}, results_[0], results_[1], {}, {}};
    return first_row(compare_methods(problem, all), QuantityKind::probability, Method::chain_paths)
        .verdict;
  }

 private:
  std::array<MethodResult, 2> results_;
};

}  // namespace

TEST_CASE("the methods agree on the competitors, until a disagreement is planted") {
  const Case problem = shipped_case("competition");
  std::vector<MethodResult> results = run_methods(problem, few_paths(20000));
  const Comparison honest = compare_methods(problem, results);
  CHECK(honest.count(Verdict::disagrees) == 0);
  CHECK(honest.count(Verdict::agrees) == 12);
  CHECK(first_row(honest, QuantityKind::probability, Method::riccati).verdict ==
        Verdict::approximate);
  const ComparisonRow chain = first_row(honest, QuantityKind::mean_time, Method::chain);
  CHECK(chain.verdict == Verdict::exact);
  CHECK(!honest.process_gap);
  // The diffusion's mean time is the independent value of tests/backward.
  CHECK(chain.gap == Approx(chain.estimate.value - 11.495848).margin(1e-4));
  CHECK_THAT(results.back().skipped, Contains("attractor"));

  results[static_cast<int>(Method::chain)].starts[0].outcome.mean_time.value *= 1.05;
  const Comparison planted = compare_methods(problem, results);
  CHECK_THAT(planted.process_gap.value_or(""), Contains("mean time is 11.5 for the diffusion"));
  CHECK(planted.count(Verdict::disagrees) == 1);
  CHECK(first_row(planted, QuantityKind::mean_time, Method::chain_paths).verdict ==
        Verdict::disagrees);
}

TEST_CASE("chains are skipped for an SDE, and for the starts that are not whole") {
  const auto sde = run_methods(shipped_case("repulsion"), few_paths(100));
  CHECK_THAT(sde[static_cast<int>(Method::chain)].skipped, Contains("no events"));

  const Case problem = shipped_case("weak-competition", {"starts=[[4.5, 5], [4, 5]]"});
  const auto starts = run_methods(problem, few_paths(100))[static_cast<int>(Method::chain)].starts;
  REQUIRE(starts.size() == 2);
  CHECK_THAT(starts[0].skipped, Contains("whole"));
  CHECK(starts[1].outcome.at == State{4, 5});
}

TEST_CASE("sampling noise raises no alarm, however rare the exit") {
  std::mt19937_64 random(5);
  const double probability = GENERATE(0.4, 1e-3, 2e-5, 1e-30);
  std::binomial_distribution<std::uint64_t> hits(10000, probability);
  int alarms = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    if (CountedExit(probability, hits(random), 10000).verdict() == Verdict::disagrees) ++alarms;
  }
  CHECK(alarms == 0);
}

TEST_CASE("a rare exit is unchecked when no path takes it, and disagrees when many do") {
  CHECK(CountedExit(1e-9, 0, 10000).verdict() == Verdict::unchecked);
  CHECK(CountedExit(1e-9, 20, 10000).verdict() == Verdict::disagrees);
}

TEST_CASE("an equation that knows less than the paths confirms nothing") {
  CountedExit vague(0.4, 4000, 10000);
  vague.paths().outcome.exits[0].probability.error = 0.005;
  vague.solved().caveat = "the equation missed its tolerance";
  CHECK(vague.verdict() == Verdict::agrees);
  vague.solved().outcome.exits[0].probability.error = 1;
  CHECK(vague.verdict() == Verdict::unchecked);
}

TEST_CASE("censored paths and doubtful errors excuse a gap, on the side that they can") {
  CountedExit low(0.4, 3000, 10000);
  CHECK(low.verdict() == Verdict::disagrees);
  low.paths().censored = 0.1;
  CHECK(low.verdict() == Verdict::agrees);

  CountedExit high(0.4, 5000, 10000);
  high.paths().censored = 0.1;
  CHECK(high.verdict() == Verdict::disagrees);
  high.solved().caveat = "the equation missed its tolerance";
  CHECK(high.verdict() == Verdict::unchecked);
}

TEST_CASE("a chain takes a start with a count's law, and skips one with a density") {
  const Case problem = testing::parse_case(R"(
    starts = [[{ uniform = [1, 3] }], [{ poisson = 2.5 }]]
    model.variables = ['x']
    model.events = [{ rate = 0.5, change = { x = 1 } }, { rate = 2, change = { x = -1 } }]
    exits = { low = 'x <= 0' })");
  const std::vector<MethodResult> results = run_methods(problem, few_paths(2000));
  const MethodResult& paths = results[static_cast<std::size_t>(Method::chain_paths)];
  REQUIRE(paths.starts.size() == 2);
  CHECK_THAT(paths.starts[0].skipped, Contains("whole"));
  const Estimate time = paths.starts[1].outcome.mean_time;
  CHECK(std::abs(time.value - 2.5 / 1.5) < 4 * time.error);  // by Wald's identity
  const Comparison checks = compare_methods(problem, results);
  CHECK(checks.count(Verdict::agrees) >= 4);
  CHECK(checks.count(Verdict::disagrees) == 0);
}

TEST_CASE("paths confirm a model that depends on the time, which the expansions skip") {
  const Case problem = testing::parse_case(R"toml(
    starts = [[3]]
    model.variables = ['x']
    model.events = [{ rate = '(1.2 + 0.6*cos(2*t))*x', change = { x = 1 } },
                    { rate = 'x', change = { x = -1 } }]
    exits = { low = 'x <= 0', high = 'x >= 8', late = 't >= 3' }
    solve = { process = 'chain', tolerance = 1e-4, start_time = 0.5 })toml");
  const std::vector<MethodResult> results = run_methods(problem, few_paths(2000));
  for (const Method method : {Method::riccati, Method::rays})
    CHECK_THAT(results[static_cast<std::size_t>(method)].skipped, Contains("time"));
  const Comparison checks = compare_methods(problem, results);
  for (const Method method : {Method::chain_paths, Method::diffusion_paths})
    CHECK(first_row(checks, QuantityKind::probability, method).verdict == Verdict::agrees);
  CHECK(checks.count(Verdict::disagrees) == 0);
}
