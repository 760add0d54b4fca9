// The one pointwise model behind every method: L = b.grad + (1/2) a:grad grad.
// Formulas are of variables 0 and 1, with the parameters folded in. With one variable, every entry
// for the second is 0.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "models/expression.hpp"

namespace dynkin {

using Point = std::array<double, 2>;
using VectorFormula = std::array<Expression, 2>;
using MatrixFormula = std::array<VectorFormula, 2>;

struct Event {
  Expression typed_rate;
  Expression rate;  ///< max(typed_rate, 0)
  std::array<int, 2> change{};
  std::string text;  ///< the rate as typed, for messages
};

enum class Calculus { ito, stratonovich };

struct Model {
  std::vector<std::string> variables;
  std::vector<Event> events;         ///< empty for an SDE
  std::vector<VectorFormula> noise;  ///< per Wiener process; empty unless typed as `noise`
  Calculus calculus = Calculus::ito;
  VectorFormula typed_drift;  ///< the noise-free flow
  VectorFormula drift;        ///< b: the Ito drift
  MatrixFormula covariance;   ///< a

  int dimension() const { return static_cast<int>(variables.size()); }
};

/// Events need `typed_rate`, `change` and `text`; b = sum change*rate, a = sum change
/// change^T*rate.
Model jump_model(std::vector<std::string> variables, std::vector<Event> events);

/// a = sum g g^T. In the Stratonovich reading, b gains (1/2) sum (g.grad) g.
Model noise_model(std::vector<std::string> variables, const VectorFormula& drift,
                  std::vector<VectorFormula> noise, Calculus calculus);

Model covariance_model(std::vector<std::string> variables, const VectorFormula& drift,
                       const MatrixFormula& covariance);

/// "x = 1.5, y = 2", for messages.
std::string describe_point(const Model& model, const Point& point);

}  // namespace dynkin
