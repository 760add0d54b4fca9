#include <fmt/format.h>

#include <algorithm>
#include <catch2/catch.hpp>

#include "solver/comparison/comparison.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::comparison;

TEST_CASE("the ratio of the rays' time to the solved one tends to 1") {
  const auto ratio_at = [](double variance) {
    const Case problem = testing::parse_case(fmt::format(R"(starts = [[1]]
      model = {{ variables = ['x'], drift.x = '2*(x - x^3)', covariance = [[{}]] }}
      exits.over = 'x <= -0.7')",
                                                         variance));
    MethodOptions options;
    options.seconds = 1000;
    options.simulation.paths = 2;
    options.simulation.until = 1;
    const Comparison checks = compare_methods(problem, run_methods(problem, options));
    const auto row = std::ranges::find_if(checks.starts[0], [](const ComparisonRow& each) {
      return each.method == Method::rays && each.quantity.kind == QuantityKind::mean_time;
    });
    REQUIRE(row != checks.starts[0].end());
    CHECK(row->verdict == Verdict::approximate);
    return row->ratio;
  };
  // Laplace's next term: the solved time is longer by 3/8 of the variance.
  CHECK(1 / ratio_at(0.04) - 1 == Approx(0.015).epsilon(0.1));
  CHECK(1 / ratio_at(0.01) - 1 == Approx(0.00375).epsilon(0.03));
}
