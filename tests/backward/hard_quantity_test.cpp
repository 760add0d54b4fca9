// One hard quantity must not cost the others their digits. The sequences are made up.

#include "solver/backward/adaptivity/best_answers.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;

TEST_CASE("the changes of a harder quantity do not enter an easier one's error") {
  const auto easy_error = [](int difficulty) {
    ErrorEstimate estimate;
    for (const double step : {1.0, 1.0 / 256, 1.0 / 65536}) {
      const std::vector<QuantityOfInterest> quantities{
          {{3 + 1e-5 * step, 0}, 3, true, 0},
          {{7 + 0.1 * std::pow(step, 0.1), 0}, 7, true, difficulty}};
      estimate = estimate_errors(quantities, {3, PowerLaw{2, 8}, 1.2}, estimate);
    }
    return estimate.errors[0];
  };
  CHECK(easy_error(0) > 1e-4);
  CHECK(easy_error(1) < 1e-6);
  CHECK(easy_error(1) > 1e-5 / 65536);
}

TEST_CASE("each quantity keeps its best level, unless a later one contradicts it") {
  const auto level = [](std::initializer_list<Estimate> estimates) {
    LevelRecord record{{}, 0, {}, {1, std::nullopt, 1}};
    for (const Estimate& each : estimates) record.quantities.push_back({each, 1, true});
    return record;
  };
  const std::vector history{level({{2, 1e-9}, {5, 1e-2}, {4, 1e-9}}),
                            level({{2 + 1e-8, 1e-4}, {5.001, 1e-3}, {4.5, 1e-2}})};
  const std::vector<Estimate> best = best_answers({}, history);
  CHECK(best[0].value == 2);
  CHECK(best[0].error == Approx(1.2e-8));
  CHECK(best[1].value == 5.001);
  CHECK(best[2].value == 4.5);
}
