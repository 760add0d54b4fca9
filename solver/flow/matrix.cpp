#include "solver/flow/matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/geometry/vectors.hpp"

/// LAPACK's eigenvalues of a general matrix. The last two arguments are the lengths of the first.
extern "C" void dgeev_(const char* left_job, const char* right_job, const int* size, double* matrix,
                       const int* stride, double* real, double* imaginary, double* left,
                       const int* left_stride, double* right, const int* right_stride, double* work,
                       const int* work_size, int* info, std::size_t, std::size_t);

namespace dynkin::flow {

namespace {

/// A difference below this share of its terms is 0.
constexpr double cancellation = 1e-12;
/// Round-off splits a double eigenvalue by up to this share of its size.
constexpr double double_root_split = 1e-7;

/// One step of Gaussian elimination. The matrix is the sum of multipliers * row^T over its steps,
/// of which there are as many as its rank.
struct Pivot {
  int row_index = 0;
  int column_index = 0;
  State multipliers;
  State row;
};

/// With complete pivoting.
std::vector<Pivot> eliminate(Matrix rest) {
  const int n = static_cast<int>(rest.size());
  std::vector<Pivot> pivots;
  pivots.reserve(n);
  while (std::ssize(pivots) < n) {
    int r = 0;
    int c = 0;
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        if (std::abs(rest[i][j]) <= std::abs(rest[r][c])) continue;
        r = i;
        c = j;
      }
    }
    if (rest[r][c] == 0) break;
    Pivot& pivot = pivots.emplace_back(Pivot{r, c, State::zero(n), rest[r]});
    for (int i = 0; i < n; ++i) {
      pivot.multipliers[i] = rest[i][c] / pivot.row[c];
      for (int j = 0; j < n; ++j) {
        const double left = rest[i][j] - pivot.multipliers[i] * pivot.row[j];
        rest[i][j] = std::abs(left) <= cancellation * std::abs(rest[i][j]) ? 0 : left;
      }
    }
  }
  return pivots;
}

State solve_regular(const std::vector<Pivot>& pivots, State right_side) {
  const int n = right_side.dimension();
  State reduced = State::zero(n);
  for (int k = 0; k < n; ++k) {
    reduced[k] = right_side[pivots[k].row_index];
    right_side = geometry::moved(right_side, pivots[k].multipliers, -reduced[k]);
  }
  State x = State::zero(n);
  for (int k = n - 1; k >= 0; --k) {
    const Pivot& pivot = pivots[k];
    x[pivot.column_index] =
        (reduced[k] - geometry::dot(pivot.row, x)) / pivot.row[pivot.column_index];
  }
  return x;
}

/// The pseudo-inverse of L U is U^T (U U^T)^-1 (L^T L)^-1 L^T.
State solve_singular(const std::vector<Pivot>& pivots, const State& right_side) {
  const int rank = static_cast<int>(pivots.size());
  State projected = State::zero(rank);
  Matrix column_products(rank, projected);
  Matrix row_products(rank, projected);
  for (int k = 0; k < rank; ++k) {
    projected[k] = geometry::dot(pivots[k].multipliers, right_side);
    for (int l = 0; l < rank; ++l) {
      column_products[k][l] = geometry::dot(pivots[k].multipliers, pivots[l].multipliers);
      row_products[k][l] = geometry::dot(pivots[k].row, pivots[l].row);
    }
  }
  const State weights =
      solve_least_squares(row_products, solve_least_squares(column_products, projected));
  State x = State::zero(right_side.dimension());
  for (int k = 0; k < rank; ++k) x = geometry::moved(x, pivots[k].row, weights[k]);
  return x;
}

double determinant_of(const Matrix& matrix) {
  const std::vector<Pivot> pivots = eliminate(matrix);
  if (pivots.size() < matrix.size()) return 0;
  double product = 1;
  for (std::size_t k = 0; k < pivots.size(); ++k) {
    const Pivot& pivot = pivots[k];
    product *= pivot.row[pivot.column_index];
    for (std::size_t l = 0; l < k; ++l) {
      const bool inverted =
          (pivots[l].row_index < pivot.row_index) != (pivots[l].column_index < pivot.column_index);
      if (inverted) product = -product;
    }
  }
  return product;
}

double cofactor(const Matrix& matrix, int row, int column) {
  const int n = static_cast<int>(matrix.size()) - 1;
  Matrix minor(n, State::zero(n));
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) minor[i][j] = matrix[i < row ? i : i + 1][j < column ? j : j + 1];
  }
  return ((row + column) % 2 == 0 ? 1 : -1) * determinant_of(minor);
}

/// Each to full relative accuracy, however far apart they are.
Spectrum quadratic_eigenvalues(const Matrix& j) {
  const double mean = (j[0][0] + j[1][1]) / 2;
  const double half_gap = (j[0][0] - j[1][1]) / 2;
  const double discriminant = half_gap * half_gap + j[0][1] * j[1][0];
  const double root = std::sqrt(std::abs(discriminant));
  if (discriminant < 0 && root > double_root_split * std::abs(mean)) {
    return {{mean, -root}, {mean, root}};
  }
  if (discriminant <= 0) return {mean, mean};
  // The smaller one from the determinant, without cancellation.
  const double large = mean + std::copysign(root, mean);
  const double diagonal = j[0][0] * j[1][1];
  const double determinant = diagonal - j[0][1] * j[1][0];
  const double small = std::abs(determinant) > 1e-13 * std::abs(diagonal) ? determinant / large : 0;
  return {std::min(small, large), std::max(small, large)};
}

/// By the QR algorithm, which leaves round-off in place of a 0: the rank tells how many there are.
Spectrum qr_eigenvalues(const Matrix& matrix) {
  const int n = static_cast<int>(matrix.size());
  Spectrum values(n, std::nan(""));
  std::vector<double> entries;
  for (const State& row : matrix) entries.insert(entries.end(), row.begin(), row.end());
  if (!std::ranges::all_of(entries, [](double entry) { return std::isfinite(entry); })) {
    return values;
  }
  constexpr int work_size = 4 * most_variables;
  constexpr int unused_stride = 1;
  std::array<double, work_size> work{};
  State real = State::zero(n);
  State imaginary = real;
  int info = 0;
  dgeev_("N", "N", &n, entries.data(), &n, real.begin(), imaginary.begin(), nullptr, &unused_stride,
         nullptr, &unused_stride, work.data(), &work_size, &info, 1, 1);
  if (info != 0) return values;

  for (int k = 0; k < n; ++k) {
    const bool is_real = std::abs(imaginary[k]) <= double_root_split * std::abs(real[k]);
    values[k] = {real[k], is_real ? 0 : imaginary[k]};
  }
  std::ranges::sort(values, {}, [](const auto& value) { return std::abs(value); });
  std::fill_n(values.begin(), n - eliminate(matrix).size(), 0);
  std::ranges::sort(values, {}, [](const auto& z) { return std::pair(z.real(), z.imag()); });
  return values;
}

}  // namespace

Matrix transposed(const Matrix& matrix) {
  Matrix result = matrix;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (std::size_t j = 0; j < matrix.size(); ++j) result[i][j] = matrix[j][i];
  }
  return result;
}

State solve_least_squares(const Matrix& matrix, const State& right_side) {
  const std::vector<Pivot> pivots = eliminate(matrix);
  return pivots.size() == matrix.size() ? solve_regular(pivots, right_side)
                                        : solve_singular(pivots, right_side);
}

Spectrum eigenvalues_of(const Matrix& matrix) {
  if (matrix.size() == 1) return {matrix[0][0]};
  return matrix.size() == 2 ? quadratic_eigenvalues(matrix) : qr_eigenvalues(matrix);
}

State eigenvector(const Matrix& matrix, double eigenvalue) {
  // The cofactors of any row of a singular matrix are a null vector. Those with the largest
  // diagonal entry suffer least from round-off.
  const int n = static_cast<int>(matrix.size());
  Matrix singular = matrix;
  for (int i = 0; i < n; ++i) singular[i][i] -= eigenvalue;
  State best = State::zero(n);
  best[0] = 1;
  std::pair best_size(0.0, 0.0);
  for (int i = 0; i < n; ++i) {
    State v = State::zero(n);
    double length = 0;
    for (int j = 0; j < n; ++j) {
      v[j] = cofactor(singular, i, j);
      length = std::hypot(length, v[j]);
    }
    const std::pair size(std::abs(v[i]), length);
    if (!(size > best_size)) continue;
    best_size = size;
    for (int j = 0; j < n; ++j) best[j] = v[j] / length;
  }
  return best;
}

}  // namespace dynkin::flow
