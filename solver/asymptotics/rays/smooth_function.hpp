#pragma once

#include "models/tape.hpp"
#include "solver/asymptotics/rays/plane.hpp"

namespace dynkin::rays {

/// A formula of two variables with its exact first and second derivatives.
class SmoothFunction {
 public:
  struct Jet {
    double value = 0;
    Vec gradient = Vec::Zero();
    Mat hessian = Mat::Zero();
  };

  explicit SmoothFunction(const Expression& formula);
  double value(const Vec& at) const;
  Jet jet(const Vec& at) const;

 private:
  Tape value_;
  Tape jet_;
};

}  // namespace dynkin::rays
