// The matrix A = -L of a process that can be stopped, stored without its diagonal:
//   (A u)_i = leak_i u_i + sum_j rate_ij (u_i - u_j).
// A leak that is 1e-100 of the rates would be lost in a diagonal entry; here it stays exact.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace dynkin::linear {

/// This rank's entries of a vector.
using Vector = std::vector<double>;

/// A row's place on its grid or lattice.
using GridIndex = std::array<int, 2>;

enum class Sharing {
  alone,      ///< every rank holds its own whole copy
  all_ranks,  ///< the rows are shared out in rank order, and operations are collective
};

/// An operator that is too dense to store or to factorise, and is solved by iteration.
struct MatrixFreeOperator {
  std::function<Vector(std::span<const double>)> product;
  double tolerance = 0;          ///< on the preconditioned residual, relative
  bool needs_multigrid = false;  ///< its slow modes defeat incomplete factors
};

struct RateMatrix {
  Sharing sharing = Sharing::alone;
  int first_row = 0;
  std::vector<int> offsets{0};  ///< of each row's entries
  std::vector<int> columns;     ///< global, ascending within a row
  std::vector<double> rates;    ///< may be negative in a high-order scheme
  Vector leak;
  std::vector<GridIndex> indices;
  std::optional<int> hub;  ///< a row, by its global number, to which rows anywhere may link
  /// If set, this is A, and the rates are a monotone approximation to it, which preconditions it.
  /// Such a matrix is not shared among ranks, and is not solved transposed.
  std::optional<MatrixFreeOperator> high_order{};

  int rows() const { return static_cast<int>(leak.size()); }
};

/// Whether data with this sharing is really spread over several ranks.
bool is_distributed(Sharing sharing);

/// The first and the end of this rank's even share of `count` things.
std::array<int, 2> own_range(Sharing sharing, long count);

double sum_over_ranks(Sharing sharing, double value);
double dot(Sharing sharing, std::span<const double> a, std::span<const double> b);
/// Infinite if any entry is NaN.
double largest_magnitude(Sharing sharing, std::span<const double> values);

/// Every rank's entries in rank order, on every rank.
Vector whole_vector(Sharing sharing, std::span<const double> values);
RateMatrix whole_matrix(const RateMatrix& matrix);

}  // namespace dynkin::linear
