#include "solver/linear/fixed_point.hpp"

#include <cblas.h>

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>

#include "solver/linear/blas.hpp"

namespace dynkin::linear {

namespace {

constexpr int longest_cycle = 60;
constexpr int most_cycles = 30;
/// Sizes that are this uncertain are renewed after a short cycle, which gains that much.
constexpr double unsettled_residual = 0.1;
constexpr double short_cycle_gain = 1e-4;
constexpr double least_size = 1e-290;

/// Returns the length that it had.
double normalise(Vector& vector) {
  const int size = static_cast<int>(vector.size());
  const double length = std::sqrt(cblas_ddot(size, vector.data(), 1, vector.data(), 1));
  if (length > 0) cblas_dscal(size, 1 / length, vector.data(), 1);
  return length;
}

/// The x in the Krylov space for which |residual - apply(x)| is least, once that has fallen by
/// `gain`. Unlike Arnoldi's method, this needs only one pass of Gram-Schmidt.
Vector gmres_cycle(const VectorMap& apply, Vector residual, double gain) {
  const int entries = static_cast<int>(residual.size());
  const double length = normalise(residual);
  std::vector<Vector> basis{std::move(residual)};
  Eigen::MatrixXd triangle = Eigen::MatrixXd::Zero(longest_cycle + 1, longest_cycle);
  Eigen::VectorXd target = Eigen::VectorXd::Unit(longest_cycle + 1, 0);
  std::vector<Eigen::JacobiRotation<double>> rotations;
  int size = 0;
  for (; size < longest_cycle && std::abs(target[size]) > gain; ++size) {
    Vector next = apply(basis.back());
    auto column = triangle.col(size);
    for (int k = 0; k <= size; ++k) {
      column[k] = cblas_ddot(entries, basis[k].data(), 1, next.data(), 1);
      cblas_daxpy(entries, -column[k], basis[k].data(), 1, next.data(), 1);
    }
    column[size + 1] = normalise(basis.emplace_back(std::move(next)));
    for (int k = 0; k < size; ++k) column.applyOnTheLeft(k, k + 1, rotations[k].adjoint());
    rotations.emplace_back().makeGivens(column[size], column[size + 1]);
    column.applyOnTheLeft(size, size + 1, rotations.back().adjoint());
    target.applyOnTheLeft(size, size + 1, rotations.back().adjoint());
  }
  triangle.topLeftCorner(size, size).triangularView<Eigen::Upper>().solveInPlace(target.head(size));
  Vector sum(entries);
  for (int k = 0; k < size; ++k)
    cblas_daxpy(entries, length * target[k], basis[k].data(), 1, sum.data(), 1);
  return sum;
}

}  // namespace

FixedPoint solve_fixed_point(const VectorMap& iteration, const Vector& constant, Vector guess,
                             const VectorMap& sizes, double tolerance) {
  const BlasScope blas;
  Vector x = std::move(guess);
  FixedPoint best{{}, INFINITY};
  for (int cycle = 0, idle = 0;; ++cycle) {
    Vector next = x.empty() ? Vector(constant.size()) : iteration(x);
    x.resize(constant.size());
    for (std::size_t i = 0; i < x.size(); ++i) next[i] += constant[i];
    Vector size = sizes(next);
    Vector residual(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      size[i] = std::max(size[i], least_size);
      residual[i] = (next[i] - x[i]) / size[i];
    }
    const double miss = largest_magnitude(Sharing::alone, residual);
    idle = miss < best.residual / 2 || miss > unsettled_residual ? 0 : idle + 1;
    if (cycle == 0 || miss <= best.residual) best = {std::move(next), miss};
    if (miss <= tolerance || std::isinf(miss) || idle == 2 || cycle == most_cycles) return best;

    const auto weighed = [&](const Vector& direction) {
      Vector image = direction;
      for (std::size_t i = 0; i < image.size(); ++i) image[i] *= size[i];
      image = iteration(image);
      for (std::size_t i = 0; i < image.size(); ++i) image[i] = direction[i] - image[i] / size[i];
      return image;
    };
    const bool is_uniform = std::ranges::min(size) == std::ranges::max(size);
    const double least_gain = miss > unsettled_residual && !is_uniform ? short_cycle_gain : 1e-14;
    const Vector step =
        gmres_cycle(weighed, std::move(residual), std::max(tolerance / miss / 2, least_gain));
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += size[i] * step[i];
  }
}

Vector local_sizes(const Vector& values, double least) {
  Vector sizes(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    sizes[i] = std::max({least, std::abs(values[i]), std::abs(values[i - (i > 0 ? 1 : 0)]),
                         std::abs(values[std::min(i + 1, values.size() - 1)])});
  }
  return sizes;
}

}  // namespace dynkin::linear
