#include "solver/linear/dense_elimination.hpp"

#include <cblas.h>

#include <cmath>
#include <vector>

namespace dynkin::linear {

namespace {

constexpr int largest_unblocked = 12;
constexpr double smallest_pivot = 1e-300;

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

  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, k, m, 1, a11.data,
              a11.stride, a12.data, a12.stride);
  cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, m, k, 1, a11.data,
              a11.stride, a21.data, a21.stride);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, m, k, -1, a21.data, a21.stride,
              a12.data, a12.stride, 1, a22.data, a22.stride);
  cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasUnit, k, a11.data, a11.stride, row_sums,
              1);
  cblas_dgemv(CblasColMajor, CblasNoTrans, m, k, -1, a21.data, a21.stride, row_sums, 1, 1,
              row_sums + k, 1);
}

}  // namespace dynkin::linear
