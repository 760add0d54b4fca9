#include "solver/asymptotics/rays/smooth_function.hpp"

namespace dynkin::rays {

SmoothFunction::SmoothFunction(const Expression& formula) : value_({&formula, 1}) {
  const Expression x = derivative(formula, 0);
  const Expression y = derivative(formula, 1);
  jet_ = Tape(std::array{formula, x, y, derivative(x, 0), derivative(x, 1), derivative(y, 1)});
}

double SmoothFunction::value(const Vec& at) const {
  double result = 0;
  value_.evaluate(as_point(at), {&result, 1});
  return result;
}

SmoothFunction::Jet SmoothFunction::jet(const Vec& at) const {
  std::array<double, 6> out{};
  jet_.evaluate(as_point(at), out);
  return {out[0], {out[1], out[2]}, symmetric(out[3], out[4], out[5])};
}

}  // namespace dynkin::rays
