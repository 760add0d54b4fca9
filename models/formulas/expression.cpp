#include "models/formulas/expression.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <stdexcept>
#include <unordered_map>

#include "models/formulas/gamma_functions.hpp"

namespace dynkin {

struct Expression::Node {
  Op op = Op::constant;
  double value = 0;
  int index = 0;
  std::uint64_t symbols = 0;  // the bits of those that occur
  std::vector<Expression> operands;
};

namespace {

constexpr int largest_expanded_power = 8;

constexpr std::uint64_t time_bit = 1;
constexpr std::uint64_t parameter_bit = 2;  // for all of them
/// Variables from 61 on share a bit, so `depends_on` may err for them, on the safe side.
std::uint64_t variable_bit(int index) { return std::uint64_t{4} << std::min(index, 61); }

Expression whole_power(const Expression& base, int exponent) {
  if (exponent < 0) return 1 / whole_power(base, -exponent);
  if (exponent == 0) return 1;
  const Expression half = whole_power(base, exponent / 2);
  return exponent % 2 == 0 ? half * half : half * half * base;
}

std::optional<Expression> simplified_product(const Expression& a, const Expression& b) {
  if (a.is(0) || b.is(0)) return 0;
  if (a.is(1)) return b;
  if (a.is(-1)) return -b;
  if (b.is_constant()) return b * a;
  if (a.is_constant() && b.op() == Op::multiply && b.operands()[0].is_constant()) {
    return a * b.operands()[0] * b.operands()[1];
  }
  // Squared noise amplitudes stay smooth where they vanish.
  if (a.identity() == b.identity() && a.op() == Op::abs) return whole_power(a.operands()[0], 2);
  return std::nullopt;
}

std::optional<Expression> simplified_power(const Expression& base, const Expression& exponent) {
  if (!exponent.is_constant()) return std::nullopt;
  const double n = exponent.value();
  if (n == 0.5) return Expression::make(Op::sqrt, base);
  if (n == std::round(n) && std::abs(n) <= largest_expanded_power) {
    return whole_power(base, static_cast<int>(n));
  }
  return std::nullopt;
}

/// `a and b` or `a or b`, without a part that is settled already.
std::optional<Expression> simplified_connection(Op op, const Expression& a, const Expression& b) {
  const bool is_and = op == Op::logical_and;
  if (a.is_constant()) return a.is(0) == is_and ? Expression(is_and ? 0 : 1) : b;
  if (b.is_constant()) return simplified_connection(op, b, a);
  return std::nullopt;
}

std::optional<Expression> simplified(Op op, const Expression& a, const Expression& b,
                                     const Expression& c) {
  switch (op) {
    case Op::negate:
      if (a.op() == Op::negate) return a.operands()[0];
      break;
    case Op::add:
      if (a.is(0)) return b;
      if (b.is(0)) return a;
      if (b.op() == Op::negate) return a - b.operands()[0];
      break;
    case Op::subtract:
      if (b.is(0)) return a;
      if (a.is(0)) return -b;
      if (b.op() == Op::negate) return a + b.operands()[0];
      break;
    case Op::multiply: return simplified_product(a, b);
    case Op::divide:
      if (a.is(0) || b.is(1)) return a;
      break;
    case Op::power: return simplified_power(a, b);
    case Op::logical_and:
    case Op::logical_or: return simplified_connection(op, a, b);
    case Op::select:
      if (a.is_constant()) return a.is(0) ? c : b;
      if (b.is_constant() && c.is(b.value())) return b;
      break;
    default: break;
  }
  return std::nullopt;
}

/// Rebuilds a formula from its leaves up, visiting shared parts once.
template <class Rule>
Expression rebuild(const Expression& formula, const Rule& rule,
                   std::unordered_map<const void*, Expression>& done) {
  if (const auto found = done.find(formula.identity()); found != done.end()) return found->second;
  std::array<Expression, 3> parts;
  for (std::size_t k = 0; k < formula.operands().size(); ++k) {
    parts[k] = rebuild(formula.operands()[k], rule, done);
  }
  return done[formula.identity()] = rule(formula, parts);
}

/// The chain rule for `f`, given the derivatives `d` of its operands.
Expression chain_rule(const Expression& f, const std::array<Expression, 3>& d) {
  const auto make = Expression::make;
  const Expression& a = f.operands().front();
  const Expression& b = f.operands().back();
  switch (f.op()) {
    case Op::negate: return -d[0];
    case Op::sqrt: return d[0] / (2 * f);
    case Op::exp: return d[0] * f;
    case Op::log: return d[0] / a;
    case Op::sin: return d[0] * Expression::make(Op::cos, a);
    case Op::cos: return -(d[0] * Expression::make(Op::sin, a));
    case Op::tan: return d[0] * (1 + f * f);
    case Op::tanh: return d[0] * (1 - f * f);
    case Op::sinh: return d[0] * Expression::make(Op::cosh, a);
    case Op::cosh: return d[0] * Expression::make(Op::sinh, a);
    case Op::asin: return d[0] / Expression::make(Op::sqrt, (1 - a) * (1 + a));
    case Op::acos: return -d[0] / Expression::make(Op::sqrt, (1 - a) * (1 + a));
    case Op::atan: return d[0] / (1 + a * a);
    case Op::erf: return 2 * std::numbers::inv_sqrtpi * d[0] * Expression::make(Op::exp, -(a * a));
    case Op::log10: return std::numbers::log10e * d[0] / a;
    case Op::lgamma: return d[0] * Expression::make(Op::polygamma, 0, a);
    case Op::polygamma: return d[1] * Expression::make(Op::polygamma, a + 1, b);
    case Op::atan2: return (d[0] * b - a * d[1]) / (a * a + b * b);
    case Op::abs: return make(Op::select, Expression::make(Op::less, a, 0), -d[0], d[0]);
    case Op::add: return d[0] + d[1];
    case Op::subtract: return d[0] - d[1];
    case Op::multiply: return d[0] * b + a * d[1];
    case Op::divide: return (d[0] - f * d[1]) / b;
    case Op::power:
      return d[0] * b * Expression::make(Op::power, a, b - 1) +
             d[1] * f * Expression::make(Op::log, a);
    case Op::min: return make(Op::select, Expression::make(Op::less, a, b), d[0], d[1]);
    case Op::max: return make(Op::select, Expression::make(Op::less, b, a), d[0], d[1]);
    case Op::select: return make(Op::select, a, d[1], d[2]);
    default: return 0;  // conditions and roundings are piecewise constant
  }
}

}  // namespace

int operand_count(Op op) {
  if (op <= Op::variable) return 0;
  if (op < Op::add) return 1;
  return op == Op::select ? 3 : 2;
}

bool is_connective(Op op) {
  return op == Op::logical_and || op == Op::logical_or || op == Op::logical_not;
}

double compute(Op op, double a, double b, double c) {
  switch (op) {
    case Op::negate: return -a;
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::tanh: return std::tanh(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::erf: return std::erf(a);
    case Op::log10: return std::log10(a);
    case Op::lgamma: return log_gamma(a);
    case Op::floor: return std::floor(a);
    case Op::ceil: return std::ceil(a);
    case Op::round: return std::round(a);
    case Op::abs: return std::abs(a);
    case Op::logical_not: return static_cast<double>(a == 0);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    case Op::polygamma: return polygamma(static_cast<int>(a), b);
    case Op::min: return a < b || std::isnan(a) ? a : b;
    case Op::max: return a > b || std::isnan(a) ? a : b;
    case Op::less: return static_cast<double>(a < b);
    case Op::less_equal: return static_cast<double>(a <= b);
    case Op::equal: return static_cast<double>(a == b);
    case Op::logical_and: return static_cast<double>(a != 0 && b != 0);
    case Op::logical_or: return static_cast<double>(a != 0 || b != 0);
    case Op::select: return a != 0 ? b : c;
    case Op::constant:
    case Op::parameter:
    case Op::time:
    case Op::variable: break;
  }
  throw std::logic_error("constants and symbols are not operations");
}

Expression::Expression(double value)
    : node_(std::make_shared<Node>(Node{Op::constant, value, 0, 0, {}})) {}

Expression Expression::variable(int index) {
  return Expression(
      std::make_shared<const Node>(Node{Op::variable, 0, index, variable_bit(index), {}}));
}

Expression Expression::parameter(int index) {
  return Expression(std::make_shared<const Node>(Node{Op::parameter, 0, index, parameter_bit, {}}));
}

Expression Expression::time() {
  return Expression(std::make_shared<const Node>(Node{Op::time, 0, 0, time_bit, {}}));
}

Expression Expression::make(Op op, const Expression& a, const Expression& b, const Expression& c) {
  Node node{op, 0, 0, 0, {a, b, c}};
  node.operands.resize(operand_count(op));
  for (const Expression& operand : node.operands) node.symbols |= operand.node_->symbols;
  if (node.symbols == 0) return compute(op, a.value(), b.value(), c.value());
  if ((node.symbols & parameter_bit) == 0) {
    if (auto simple = simplified(op, a, b, c)) return *simple;
  }
  return Expression(std::make_shared<const Node>(std::move(node)));
}

Op Expression::op() const { return node_->op; }
double Expression::value() const { return node_->value; }
int Expression::variable_index() const { return node_->index; }
std::span<const Expression> Expression::operands() const { return node_->operands; }
int Expression::parameter_index() const { return node_->index; }
bool Expression::depends_on(int variable) const {
  return (node_->symbols & variable_bit(variable)) != 0;
}
bool Expression::depends_on_time() const { return (node_->symbols & time_bit) != 0; }
bool Expression::has_parameters() const { return (node_->symbols & parameter_bit) != 0; }

Expression operator-(const Expression& a) { return Expression::make(Op::negate, a); }
Expression operator+(const Expression& a, const Expression& b) {
  return Expression::make(Op::add, a, b);
}
Expression operator-(const Expression& a, const Expression& b) {
  return Expression::make(Op::subtract, a, b);
}
Expression operator*(const Expression& a, const Expression& b) {
  return Expression::make(Op::multiply, a, b);
}
Expression operator/(const Expression& a, const Expression& b) {
  return Expression::make(Op::divide, a, b);
}

Expression derivative(const Expression& formula, int variable) {
  return derivative_by(formula, Expression::variable(variable));
}

Expression derivative_by(const Expression& formula, const Expression& symbol) {
  const auto rule = [&symbol](const Expression& f, const std::array<Expression, 3>& d) {
    if (!f.operands().empty()) {
      const bool is_flat = std::ranges::all_of(d, [](const Expression& e) { return e.is(0); });
      return is_flat ? Expression(0) : chain_rule(f, d);
    }
    return Expression(f.op() == symbol.op() && f.variable_index() == symbol.variable_index());
  };
  std::unordered_map<const void*, Expression> done;
  return rebuild(formula, rule, done);
}

Expression replace_symbols(const Expression& formula,
                           const std::function<Expression(const Expression&)>& replacement) {
  const auto rule = [&replacement](const Expression& f, const std::array<Expression, 3>& parts) {
    if (f.is_constant()) return f;
    if (f.operands().empty()) return replacement(f);
    return Expression::make(f.op(), parts[0], parts[1], parts[2]);
  };
  std::unordered_map<const void*, Expression> done;
  return rebuild(formula, rule, done);
}

Expression substitute(const Expression& formula, std::span<const Expression> replacements) {
  return replace_symbols(formula, [replacements](const Expression& symbol) {
    return symbol.op() == Op::variable ? replacements[symbol.variable_index()] : symbol;
  });
}

}  // namespace dynkin
