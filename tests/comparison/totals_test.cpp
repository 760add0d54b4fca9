#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/comparison/comparison.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::comparison;

namespace {

/// x falls from 4 at rate 2 while y counts at rate 3, so y at the exit is negative binomial.
class Race {
 public:
  Race() {
    MethodOptions options;
    options.seconds = 1000;  // never reached, so the seed fixes the results
    options.simulation.paths = 30000;
    options.simulation.seed = 1;
    results_ = run_methods(problem_, options);
  }

  StartOutcome& solved() { return results_[static_cast<int>(Method::chain)].starts.at(0).outcome; }
  /// Puts the closed forms in the equation's place.
  void solve_exactly() {
    solved().totals = {{5, 0}, {1e-12, 0}};
    solved().exits[0].mean_point = {{0, 0}, {6, 0}};
    solved().exits[0].sd_point = {{0, 0}, {std::sqrt(15), 0}};
  }

  /// Of the chain's paths.
  std::vector<Verdict> verdicts(QuantityKind kind) const {
    const Comparison checks = compare_methods(problem_, results_);
    std::vector<Verdict> found;
    for (const ComparisonRow& row : checks.starts[0]) {
      if (row.quantity.kind == kind && row.method == Method::chain_paths)
        found.push_back(row.verdict);
    }
    return found;
  }

 private:
  Case problem_ = testing::parse_case(R"toml(
    starts = [[4, 0]]
    model.variables = ['x', 'y']
    model.events = [{ rate = 2, change = { x = -1 } }, { rate = 3, change = { y = 1 } }]
    exits.done = 'x <= 0'
    totals = { load = 'x', unseen = 'if(y > 70, 1, 0)' }
    solve = { process = 'chain', tolerance = 1e-4, exit_points = true })toml");
  std::vector<MethodResult> results_;
};

}  // namespace

TEST_CASE("totals and exit points are held to the equation, and a planted fault is found") {
  using enum Verdict;
  Race race;
  race.solve_exactly();
  CHECK(race.verdicts(QuantityKind::total) == std::vector{agrees, unchecked});
  CHECK(race.verdicts(QuantityKind::mean_point) == std::vector{agrees, agrees});
  CHECK(race.verdicts(QuantityKind::sd_point) == std::vector{agrees});  // x has none

  race.solved().totals[0].value *= 1.03;
  race.solved().exits[0].mean_point = {{1e-3, 0}, {6.2, 0}};
  race.solved().exits[0].sd_point[1].value *= 1.05;
  CHECK(race.verdicts(QuantityKind::total) == std::vector{disagrees, unchecked});
  CHECK(race.verdicts(QuantityKind::mean_point) == std::vector{disagrees, disagrees});
  CHECK(race.verdicts(QuantityKind::sd_point) == std::vector{disagrees});

  // One path in a million leaves at x = 1, and none of these did.
  race.solved().exits[0].mean_point[0] = {1e-6, 0};
  race.solved().exits[0].sd_point[0] = {1e-3, 0};
  CHECK(race.verdicts(QuantityKind::mean_point).at(0) == agrees);
  CHECK(race.verdicts(QuantityKind::sd_point).at(0) == unchecked);

  race.solved().totals.clear();
  CHECK(race.verdicts(QuantityKind::total) == std::vector{unchecked, unchecked});
}
