// The one pointwise model behind every method: L = b.grad + (1/2) a:grad grad, or for a chain
//   (L u)(n) = sum over events of rate(n) (u(n + change) - u(n)).
// Its formulas are of the state and the time (time.hpp): the parameters have their numbers.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "models/formulas/expression.hpp"
#include "models/law.hpp"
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
  std::vector<int> change;  ///< per variable: the part that is always the same
  std::string text;         ///< the rate as typed, for messages
  /// Empty, or per variable the part that is random, or depends on the state or the time. The
  /// variables draw independently.
  std::vector<Law> varying{};

  bool is_fixed() const { return varying.empty(); }
  Expression mean_change(int i) const;
  /// The mean of the product of two variables' changes.
  Expression mean_product(int i, int j) const;
};

enum class Calculus { ito, stratonovich };

/// A variable of the case as typed, by those of a model that has fewer (geometry/reduction.hpp).
struct TypedVariable {
  std::string name;
  Expression formula;  ///< affine
};

struct Model {
  std::vector<std::string> variables;
  std::vector<Event> events;         ///< empty for an SDE
  std::vector<VectorFormula> noise;  ///< per Wiener process; empty unless typed as `noise`
  Calculus calculus = Calculus::ito;
  VectorFormula typed_drift;           ///< the noise-free flow
  VectorFormula drift;                 ///< b: the Ito drift
  MatrixFormula covariance;            ///< a
  std::optional<double> period;        ///< with which it repeats, and the case's exits too
  std::vector<TypedVariable> typed{};  ///< empty unless variables have been removed

  int dimension() const { return static_cast<int>(variables.size()); }
};

/// Sets the events' `rate`; b = sum E[change] rate, a = sum E[change change^T] rate. Any further
/// noise is added as in noise_model, and the model is then a diffusion only.
Model jump_model(std::vector<std::string> variables, std::vector<Event> events,
                 std::vector<VectorFormula> noise = {}, Calculus calculus = Calculus::ito);

/// a = sum g g^T. In the Stratonovich reading, b gains (1/2) sum (g.grad) g.
Model noise_model(std::vector<std::string> variables, const VectorFormula& drift,
                  std::vector<VectorFormula> noise, Calculus calculus);

Model covariance_model(std::vector<std::string> variables, const VectorFormula& drift,
                       const MatrixFormula& covariance);

/// With each of its formulas mapped.
Model mapped(Model model, const FormulaMap& map);

/// The variables that outputs name, their values at a point of the model, and each one's gradient.
std::vector<std::string> typed_names(const Model& model);
State typed_state(const Model& model, std::span<const double> point);
std::vector<State> typed_slopes(const Model& model);

/// "x = 1.5, y = 2", for messages.
std::string describe_point(const Model& model, std::span<const double> point);

}  // namespace dynkin
