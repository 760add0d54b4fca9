#include <catch2/catch.hpp>
#include <cmath>

#include "solver/linear/linear_system.hpp"
#include "solver/linear/partition.hpp"

using namespace dynkin::linear;

namespace {

/// A walk in the potential depth * cos along the first axis, which leaves at that axis's lower end.
RateMatrix walk_in_wells(double depth, int wells) {
  const Patch all{{0, 0}, {20 * wells, 15}};
  const auto height = [&](int i) { return depth / 2 * std::cos(M_PI * i / 10); };
  RateMatrix matrix;
  all.for_each([&](const GridIndex& from) {
    const int i = from[0];
    const int j = from[1];
    const auto rate = [&](const GridIndex& to) {
      return to[1] == j ? std::exp((height(i) - height(to[0])) / 2) : to[1] > j ? 0.7 : 1.9;
    };
    for (const GridIndex& to : {GridIndex{i, j - 1}, {i - 1, j}, {i + 1, j}, {i, j + 1}}) {
      if (!all.contains(to)) continue;
      matrix.columns.push_back(static_cast<int>(all.offset(to)));
      matrix.rates.push_back(rate(to));
    }
    matrix.offsets.push_back(static_cast<int>(matrix.rates.size()));
    matrix.leak.push_back(i == 0 ? 0.3 * (1 + j) : 0);
    matrix.indices.push_back(from);
  });
  return matrix;
}

}  // namespace

TEST_CASE("the iteration's bound holds against the subtraction-free factors") {
  const double depth = GENERATE(1.0, 40.0);
  const int wells = GENERATE(1, 3);
  const Direction direction = GENERATE(Direction::backward, Direction::forward);
  INFO(depth << " deep, " << wells << " wells, direction " << static_cast<int>(direction));
  const RateMatrix matrix = walk_in_wells(depth, wells);
  Vector source(matrix.rows());
  source[matrix.rows() - 3] = 2.5;
  const Vector exact = LinearSystem(matrix, LinearMethod::subtraction_free)
                           .solve_bounded(source, direction, {})
                           .values;

  const LinearSystem system(matrix, LinearMethod::bounded_iteration);
  CHECK(system.hub().has_value() == (depth > 10));
  const BoundedSolution found = system.solve_bounded(source, direction, {.aim = 1e-7, .most = 0});
  CHECK(found.error <= 1e-7);
  double worst = 0;
  for (int i = 0; i < matrix.rows(); ++i)
    worst = std::max(worst, std::abs(found.values[i] / exact[i] - 1));
  CHECK(worst <= found.error + 1e-12);
}

TEST_CASE("the iteration proves nothing for more deep wells than it has hubs") {
  const RateMatrix matrix = walk_in_wells(60, 12);
  const LinearSystem system(matrix, LinearMethod::bounded_iteration);
  const Vector ones(matrix.rows(), 1);
  CHECK(system.solve_bounded(ones, Direction::backward, {1e-7}).error > 1);
  CHECK_THROWS_AS(system.solve(ones), LinearSolveError);
}
