#include "solver/monte_carlo/gaussian_step.hpp"

#include "models/geometry/level_process.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// The next row of the Cholesky factor, from a variable's correlations with those before it.
VectorFormula next_factor_row(const MatrixFormula& factor, const VectorFormula& correlations) {
  // What is left of a correlation of 1 after round-off would leak a conserved quantity.
  constexpr double round_off = 1e-14;
  VectorFormula row;
  Expression unexplained = 1 - round_off;
  Expression deviation = 1;  // its root
  for (std::size_t j = 0; j < correlations.size(); ++j) {
    const Expression rest = correlations[j] - geometry::dot_formula(row, factor[j]);
    if (rest.is(0)) {
      row.emplace_back(0);
      continue;
    }
    const Expression& pivot = factor[j][j];
    const Expression entry = either(is_below(0, pivot), rest / pivot, 0);
    row.push_back(smaller(larger(entry, -deviation), deviation));
    unexplained = unexplained - row[j] * row[j];
    deviation = square_root(larger(unexplained, 0));
  }
  row.push_back(deviation);
  return row;
}

}  // namespace

GaussianStep gaussian_step(const MatrixFormula& rate, const Expression& length,
                           const VectorFormula& normals) {
  const std::size_t n = normals.size();
  GaussianStep step{{}, MatrixFormula(n, VectorFormula(n))};
  VectorFormula deviations;
  MatrixFormula factor;
  for (std::size_t i = 0; i < n; ++i) {
    step.covariance[i][i] = larger(rate[i][i], 0) * length;
    deviations.push_back(square_root(step.covariance[i][i]));
    VectorFormula correlations;
    for (std::size_t j = 0; j < i; ++j) {
      correlations.push_back(rate[j][i] * length /
                             (deviations[j] * deviations[i] + denominator_guard));
    }
    factor.push_back(next_factor_row(factor, correlations));
    for (std::size_t j = 0; j < i; ++j) {
      step.covariance[i][j] = step.covariance[j][i] =
          geometry::dot_formula(factor[j], factor[i]) * (deviations[j] * deviations[i]);
    }
    step.increment.push_back(deviations[i] * geometry::dot_formula(factor[i], normals));
  }
  return step;
}

}  // namespace dynkin::monte_carlo
