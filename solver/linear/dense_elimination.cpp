#include "solver/linear/dense_elimination.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::linear {

namespace {

constexpr int largest_unblocked = 12;
constexpr double smallest_pivot = 1e-300;

/// A panel this wide keeps BLAS near full speed, and large fronts have one for each of many
/// threads.
constexpr int panel_width = 256;

/// Calls `work(first, count)` on the panels of `size` rows or columns.
template <class Work>
void by_panels(int size, const Work& work) {
  if (size <= panel_width) return work(0, size);
  parallel_ranges(size, panel_width, [&](int first, int end) {
    local_checkpoint();
    work(first, end - first);
  });
}

void factor_unblocked(DenseBlock a, int size, double* row_sums) {
  for (int k = 0; k < size; ++k) {
    double pivot = row_sums[k];
    for (int j = k + 1; j < size; ++j) pivot -= a(k, j);
    if (std::abs(pivot) < smallest_pivot) pivot = smallest_pivot;
    a(k, k) = pivot;
    for (int i = k + 1; i < size; ++i) {
      a(i, k) /= pivot;
      row_sums[i] -= a(i, k) * row_sums[k];
    }
    for (int j = k + 1; j < size; ++j) {
      for (int i = k + 1; i < size; ++i) a(i, j) -= a(i, k) * a(k, j);
    }
  }
}

void factor(DenseBlock a, int size, double* row_sums) {
  if (size <= largest_unblocked) return factor_unblocked(a, size, row_sums);
  const int half = (size / 2 + 3) / 4 * 4;
  eliminate({half, size - half, a, a.from(0, half), a.from(half, 0), a.from(half, half)}, row_sums);
  factor(a.from(half, half), size - half, row_sums + half);
}

void update_by_panels(const PartitionedMatrix& a) {
  const int k = a.pivots;
  const int m = a.others;
  by_panels(m, [&](int i, int rows) {
    cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, rows, k, 1,
                a.a11.data, a.a11.stride, &a.a21(i, 0), a.a21.stride);
  });
  by_panels(m, [&](int j, int columns) {
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, k, columns, 1,
                a.a11.data, a.a11.stride, &a.a12(0, j), a.a12.stride);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, columns, k, -1, a.a21.data,
                a.a21.stride, &a.a12(0, j), a.a12.stride, 1, &a.a22(0, j), a.a22.stride);
  });
}

}  // namespace

void eliminate(const PartitionedMatrix& matrix, double* row_sums) {
  const auto& [k, m, a11, a12, a21, a22] = matrix;
  if (k == 0) return;
  std::vector<double> block_sums(row_sums, row_sums + k);
  for (int j = 0; j < m; ++j) {
    for (int i = 0; i < k; ++i) block_sums[i] -= a12(i, j);
  }
  factor(a11, k, block_sums.data());
  if (m == 0) return;

  update_by_panels(matrix);
  cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasUnit, k, a11.data, a11.stride, row_sums,
              1);
  cblas_dgemv(CblasColMajor, CblasNoTrans, m, k, -1, a21.data, a21.stride, row_sums, 1, 1,
              row_sums + k, 1);
}

}  // namespace dynkin::linear
