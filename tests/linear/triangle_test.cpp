#include "solver/linear/triangle.hpp"

#include <catch2/catch.hpp>
#include <random>

#include "solver/linear/krylov_correction.hpp"

using namespace dynkin::linear;

namespace {

/// Diagonals both shorter and longer than a run, with gaps in them, and stretches of one rate.
RateMatrix broken_diagonals(const std::vector<int>& distances) {
  constexpr int rows = 1500;
  std::mt19937 random(7);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  RateMatrix matrix;
  for (int i = 0; i < rows; ++i) {
    for (const int distance : distances) {
      if (i + distance < 0 || i + distance >= rows || random() % 200 == 0) continue;
      matrix.columns.push_back(i + distance);
      const auto step = i % 300 < 150 ? random() % 17 : i / 23 % 5;
      matrix.rates.push_back(0.3 + 0.1 * static_cast<double>(step));
    }
    matrix.offsets.push_back(static_cast<int>(matrix.rates.size()));
    matrix.leak.push_back(0.7);
  }
  return matrix;
}

Vector sawtooth(int size) {
  Vector x(size);
  for (int i = 0; i < size; ++i) x[i] = 1.5 + i % 11;
  return x;
}

Vector product_by_rows(const RateMatrix& matrix, const Vector& x, Direction direction) {
  Vector sum(x.size());
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k];
      const bool is_forward = direction == Direction::forward;
      sum[is_forward ? j : i] += matrix.rates[k] * x[is_forward ? i : j];
    }
  }
  return sum;
}

}  // namespace

TEST_CASE("links stored by diagonals give the products of their rows") {
  const Direction direction = GENERATE(Direction::backward, Direction::forward);
  const RateMatrix matrix = broken_diagonals({-400, -13, -2, -1, 1, 3, 29, 700});
  const Vector x = sawtooth(matrix.rows());
  CHECK_THAT(SplitMatrix(matrix).links_times(x, direction),
             Catch::Matchers::Approx(product_by_rows(matrix, x, direction)).epsilon(1e-14));
}

TEST_CASE("rows are split where no link leads on, and solved in turn") {
  // Links to later rows stay within blocks of 300, and the parts take two blocks or more.
  const RateMatrix whole = broken_diagonals({-700, -13, -1, 1, 29});
  RateMatrix matrix;
  matrix.leak = whole.leak;
  for (int i = 0; i < whole.rows(); ++i) {
    for (int k = whole.offsets[i]; k < whole.offsets[i + 1]; ++k) {
      if (whole.columns[k] / 300 > i / 300) continue;
      matrix.columns.push_back(whole.columns[k]);
      matrix.rates.push_back(whole.rates[k]);
    }
    matrix.offsets.push_back(static_cast<int>(matrix.rates.size()));
  }
  const SplitMatrix split(matrix);
  REQUIRE(split.parts().size() == 2);
  CHECK(split.parts().back().rows.first == 600);

  const Direction direction = GENERATE(Direction::backward, Direction::forward);
  const Vector x = sawtooth(matrix.rows());
  Vector source = product_by_rows(matrix, x, direction);
  CHECK_THAT(split.links_times(x, direction), Catch::Matchers::Approx(source).epsilon(1e-14));
  const IncompleteFactors factors(split, {}, {});
  for (int i = 0; i < matrix.rows(); ++i) source[i] = factors.totals()[i] * x[i] - source[i];
  const Correction found = krylov_correction(factors, source, Vector(x.size(), 1), direction, 1e-11,
                                             KrylovMethod::quick);
  CHECK(found.has_converged);
  CHECK_THAT(found.values, Catch::Matchers::Approx(x).epsilon(1e-8));
}

TEST_CASE("the incomplete factors of either triangle are exact") {
  const Direction direction = GENERATE(Direction::backward, Direction::forward);
  const RateMatrix matrix =
      broken_diagonals(GENERATE(std::vector{-400, -13, -2, -1}, std::vector{1, 3, 29, 700}));
  const SplitMatrix split(matrix);
  const IncompleteFactors factors(split, {}, {});
  const Vector x = sawtooth(matrix.rows());
  Vector source = product_by_rows(matrix, x, direction);
  for (int i = 0; i < matrix.rows(); ++i) source[i] = factors.totals()[i] * x[i] - source[i];
  CHECK_THAT(factors.approximate(source, direction), Catch::Matchers::Approx(x).epsilon(1e-12));
}
