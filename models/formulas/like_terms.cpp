#include "models/formulas/like_terms.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "models/formulas/factors.hpp"

namespace dynkin {

namespace {

/// Users type coefficients to 15 digits at best.
constexpr double cancelled_share = 2e-14;

struct LikeTerm {
  Expression part;  // 1 for the constant
  double coefficient = 0;
  double size = 0;  // of the coefficients that were added
};

/// Takes sums and constant factors apart.
void add_terms(const Expression& formula, double factor, std::vector<LikeTerm>& terms) {
  const Op op = formula.op();
  const auto parts = formula.operands();
  if (op == Op::negate) return add_terms(parts[0], -factor, terms);
  if (op == Op::add || op == Op::subtract) {
    add_terms(parts[0], factor, terms);
    return add_terms(parts[1], op == Op::add ? factor : -factor, terms);
  }
  if (op == Op::multiply && parts[0].is_constant())
    return add_terms(parts[1], factor * parts[0].value(), terms);
  if ((op == Op::multiply || op == Op::divide) && parts[1].is_constant())
    return add_terms(parts[0], compute(op, factor, parts[1].value()), terms);
  const Expression part = formula.is_constant() ? 1 : formula;
  if (formula.is_constant()) factor *= formula.value();
  auto like = std::ranges::find_if(
      terms, [&](const LikeTerm& known) { return same_formula(known.part, part); });
  if (like == terms.end()) like = terms.insert(like, {part});
  like->coefficient += factor;
  like->size += std::abs(factor);
}

class TermCollector {
 public:
  Expression collected(const Expression& formula) {
    if (formula.operands().empty()) return formula;
    if (const auto known = known_.find(formula.identity()); known != known_.end())
      return known->second;
    std::array<Expression, 3> parts;
    std::ranges::transform(formula.operands(), parts.begin(),
                           [this](const Expression& part) { return collected(part); });
    Expression result = Expression::make(formula.op(), parts[0], parts[1], parts[2]);
    if (result.op() == Op::add || result.op() == Op::subtract) {
      std::vector<LikeTerm> terms;
      add_terms(result, 1, terms);
      result = 0;
      for (const auto& [part, coefficient, size] : terms) {
        if (std::isinf(size) || !(std::abs(coefficient) <= cancelled_share * size))
          result = result + coefficient * part;
      }
    }
    return known_[formula.identity()] = result;
  }

 private:
  std::unordered_map<const void*, Expression> known_;
};

}  // namespace

Expression with_like_terms_collected(const Expression& formula) {
  return TermCollector().collected(formula);
}

}  // namespace dynkin
