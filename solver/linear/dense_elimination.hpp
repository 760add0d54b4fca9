// Gaussian elimination that never forms a diagonal entry by subtraction (Grassmann, Taksar and
// Heyman 1985). The row sums are carried along, and each pivot is its row's sum minus the row's
// other entries, which in an M-matrix adds terms of one sign.
#pragma once

namespace dynkin::linear {

/// A column-major block of a larger matrix.
struct DenseBlock {
  double* data = nullptr;
  int stride = 0;

  double& operator()(int row, int column) const {
    return data[row + static_cast<long>(column) * stride];
  }
  DenseBlock from(int row, int column) const { return {&(*this)(row, column), stride}; }
};

/// The matrix [A11 A12; A21 A22], of which A11 is to be eliminated.
struct PartitionedMatrix {
  int pivots = 0;  ///< the size of A11
  int others = 0;  ///< the size of A22
  DenseBlock a11, a12, a21, a22;
};

/// Leaves L\U in A11, inv(L) A12, A21 inv(U), and the Schur complement in A22. Diagonal entries
/// are not read. The last `others` of `row_sums` become those of the complement.
/// A pivot that underflows is replaced by the smallest that is safe.
void eliminate(const PartitionedMatrix& matrix, double* row_sums);

}  // namespace dynkin::linear
