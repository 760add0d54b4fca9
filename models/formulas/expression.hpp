// Immutable formulas of symbols: numbered variables, numbered parameters and the time. Building one
// folds constants and drops zeros and ones, so derivatives stay small. Parts that hold a parameter
// stay as typed until it has its number. A condition is a formula whose value is 1 or 0.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace dynkin {

enum class Op : std::uint8_t {
  constant,
  parameter,
  time,
  variable,
  // One operand.
  negate,
  sqrt,
  exp,
  log,
  sin,
  cos,
  tan,
  tanh,
  sinh,
  cosh,
  asin,
  acos,
  atan,
  erf,
  log10,
  lgamma,
  floor,
  ceil,
  round,  ///< halves away from 0
  abs,
  logical_not,
  // Two operands. `a > b` is stored as `b < a`.
  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  polygamma,  ///< of a constant order; only derivatives of lgamma have it
  min,
  max,
  less,
  less_equal,
  equal,
  logical_and,
  logical_or,
  // Three operands: condition, value if it holds, value if not.
  select,
};

int operand_count(Op op);
/// `and`, `or` or `not`.
bool is_connective(Op op);

/// The meaning of each operation. `min` and `max` pass a NaN on, so that it cannot hide.
double compute(Op op, double a, double b = 0, double c = 0);

class Expression {
 public:
  Expression(double value = 0);  // NOLINT(google-explicit-constructor): numbers are formulas
  static Expression variable(int index);
  static Expression parameter(int index);
  static Expression time();
  static Expression make(Op op, const Expression& a, const Expression& b = {},
                         const Expression& c = {});

  Op op() const;
  bool is_constant() const { return op() == Op::constant; }
  bool is(double number) const { return is_constant() && value() == number; }
  double value() const;         ///< of a constant
  int variable_index() const;   ///< of a variable
  int parameter_index() const;  ///< of a parameter
  std::span<const Expression> operands() const;
  bool depends_on(int variable) const;
  bool depends_on_time() const;
  bool has_parameters() const;
  /// Equal for copies of one formula: the key for visiting shared parts once.
  const void* identity() const { return node_.get(); }

 private:
  struct Node;
  explicit Expression(std::shared_ptr<const Node> node) : node_(std::move(node)) {}
  std::shared_ptr<const Node> node_;
};

Expression operator-(const Expression& a);
Expression operator+(const Expression& a, const Expression& b);
Expression operator-(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
Expression operator/(const Expression& a, const Expression& b);

/// The exact partial derivative; at a kink, that of the branch taken.
Expression derivative(const Expression& formula, int variable);
/// The same, by a variable, a parameter or the time.
Expression derivative_by(const Expression& formula, const Expression& symbol);

/// The formula with each symbol replaced by what `replacement` gives for it.
Expression replace_symbols(const Expression& formula,
                           const std::function<Expression(const Expression&)>& replacement);

/// The formula with variable i replaced by `replacements[i]`.
Expression substitute(const Expression& formula, std::span<const Expression> replacements);

}  // namespace dynkin
