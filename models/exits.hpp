// Named conditions that stop the process.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/formulas/tape.hpp"
#include "models/model.hpp"

namespace dynkin {

struct Exit {
  std::string name;
  std::string text;  ///< the condition as typed
  Expression condition;
};

/// A continuous function that is negative inside the condition's set and positive outside it:
/// a - b for `a <= b`, the maximum for `and`, the minimum for `or`.
Expression level_function(const Expression& condition);

/// The condition with comparisons that forgive round-off, so that the whole number 29 satisfies
/// `x <= 0.29*100` and does not satisfy `x < 0.29*100`. They forgive 1e-12 of their terms, or less
/// where that nears the effect of one individual, so counts up to 1e13 are told apart.
Expression forgiving(const Expression& condition);

/// A bound on what `forgiving` allows one comparison, which is quicker to evaluate.
Expression largest_slack(const Expression& comparison);

/// Which exits hold at a point, by the forgiving conditions.
class ExitTest {
 public:
  explicit ExitTest(std::span<const Exit> exits);
  bool any(std::span<const double> point) const;
  /// 1/n for each of the n exits that hold, 0 for the others.
  std::vector<double> shares(std::span<const double> point) const;

 private:
  Tape any_;
  Tape each_;
};

}  // namespace dynkin
