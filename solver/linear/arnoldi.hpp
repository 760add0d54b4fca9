// An orthonormal basis V of the Krylov space of an operator Z, and H = V^T Z V.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

class Arnoldi {
 public:
  using Operator = std::function<Vector(const Vector&)>;

  /// `start` must not be zero.
  Arnoldi(Sharing sharing, Vector start);

  /// Adds a dimension. Returns false once the space holds all that Z does to the start.
  bool extend(const Operator& apply);

  int size() const { return size_; }
  double start_length() const { return start_length_; }
  Eigen::MatrixXd projection() const { return hessenberg_.topLeftCorner(size_, size_); }
  const Vector& vector(int k) const { return basis_[k]; }
  Vector combination(const Eigen::VectorXd& coordinates) const;

 private:
  double normalise(Vector& vector) const;

  Sharing sharing_;
  int size_ = 0;
  double start_length_ = 0;
  std::vector<Vector> basis_;
  Eigen::MatrixXd hessenberg_;
};

/// The eigenvector of the largest eigenvalue, with length 1: the power method, by squaring.
Eigen::VectorXd dominant_vector(Eigen::MatrixXd matrix);

}  // namespace dynkin::linear
