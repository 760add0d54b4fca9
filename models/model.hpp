// The one pointwise model behind every method: L = b.grad + (1/2) a:grad grad, or for a chain
//   (L u)(n) = sum over events of rate(n) (u(n + change) - u(n)).
// Its formulas are of the state alone: the parameters have their numbers.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/formulas/expression.hpp"
#include "models/state.hpp"

namespace dynkin {

/// One formula per variable, and one such row per variable.
using VectorFormula = std::vector<Expression>;
using MatrixFormula = std::vector<VectorFormula>;

/// The state itself: variables 0 to dimension - 1.
VectorFormula state_formula(int dimension);

struct Event {
  Expression typed_rate;
  Expression rate;          ///< max(typed_rate, 0)
  std::vector<int> change;  ///< per variable
  std::string text;         ///< the rate as typed, for messages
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
std::string describe_point(const Model& model, std::span<const double> point);

}  // namespace dynkin
