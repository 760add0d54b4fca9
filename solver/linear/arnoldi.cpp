#include "solver/linear/arnoldi.hpp"

#include <cmath>

namespace dynkin::linear {

namespace {

Eigen::Map<Eigen::VectorXd> as_eigen(Vector& vector) { return {vector.data(), std::ssize(vector)}; }

Eigen::Map<const Eigen::VectorXd> as_eigen(const Vector& vector) {
  return {vector.data(), std::ssize(vector)};
}

}  // namespace

Arnoldi::Arnoldi(Sharing sharing, Vector start) : sharing_(sharing) {
  start_length_ = normalise(start);
  basis_.push_back(std::move(start));
}

double Arnoldi::normalise(Vector& vector) const {
  const double largest = largest_magnitude(sharing_, vector);  // squares might overflow
  if (largest == 0) return 0;
  as_eigen(vector) /= largest;
  const double length = std::sqrt(dot(sharing_, vector, vector));
  as_eigen(vector) /= length;
  return largest * length;
}

bool Arnoldi::extend(const Operator& apply) {
  Vector next = apply(basis_[size_]);
  hessenberg_.conservativeResizeLike(Eigen::MatrixXd::Zero(size_ + 2, size_ + 1));
  for (int pass = 0; pass < 2; ++pass) {
    for (int k = 0; k <= size_; ++k) {
      const double overlap = dot(sharing_, basis_[k], next);
      as_eigen(next) -= overlap * as_eigen(vector(k));
      hessenberg_(k, size_) += overlap;
    }
  }
  const double remainder = normalise(next);
  const bool is_new = remainder > 1e-14 * hessenberg_.col(size_).cwiseAbs().maxCoeff();
  hessenberg_(size_ + 1, size_) = remainder;
  basis_.push_back(std::move(next));
  ++size_;
  return is_new;
}

Vector Arnoldi::combination(const Eigen::VectorXd& coordinates) const {
  Vector sum(basis_.front().size());
  for (int k = 0; k < coordinates.size(); ++k)
    as_eigen(sum) += coordinates[k] * as_eigen(vector(k));
  return sum;
}

Eigen::VectorXd dominant_vector(Eigen::MatrixXd matrix) {
  for (int squaring = 0; squaring < 30; ++squaring) {
    matrix /= matrix.cwiseAbs().maxCoeff();
    matrix = matrix * matrix;
  }
  return matrix.col(0).normalized();
}

}  // namespace dynkin::linear
