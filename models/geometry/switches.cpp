#include "models/geometry/switches.hpp"

#include <algorithm>
#include <bit>
#include <unordered_set>

#include "models/formulas/factors.hpp"

namespace dynkin::geometry {

namespace {

void collect_switches(const Expression& formula, std::unordered_set<const void*>& seen,
                      std::vector<Switch>& switches) {
  if (!seen.insert(formula.identity()).second) return;
  const auto add = [&](const Expression& level, bool jumps) {
    const auto is_known = [&](const Switch& known) { return same_formula(known.level, level); };
    if (std::ranges::none_of(switches, is_known)) switches.push_back({level, jumps});
  };
  const auto parts = formula.operands();
  const Op op = formula.op();
  if (op == Op::abs) add(parts[0], false);
  if (op == Op::min || op == Op::max) add(parts[0] - parts[1], false);
  if (op == Op::less || op == Op::less_equal) add(parts[0] - parts[1], true);
  for (const Expression& part : parts) collect_switches(part, seen, switches);
}

}  // namespace

std::vector<Switch> coefficient_switches(const Model& model) {
  std::unordered_set<const void*> seen;
  std::vector<Switch> switches;
  for (const Expression& drift : model.drift) collect_switches(drift, seen, switches);
  for (int i = 0; i < model.dimension(); ++i) {
    for (int j = i; j < model.dimension(); ++j)
      collect_switches(model.covariance[i][j], seen, switches);
  }
  return switches;
}

Tape switch_levels(const Model& model) {
  std::vector<Expression> levels;
  for (const Switch& found : coefficient_switches(model)) levels.push_back(found.level);
  return Tape(levels);
}

std::vector<double> levels_at(const Tape& levels, std::span<const double> point) {
  std::vector<double> values(levels.output_count());
  levels.evaluate(point, values);
  return values;
}

std::uint64_t sign_hash(const Tape& levels, std::span<const double> point) {
  std::uint64_t signs = 0;
  for (const double level : levels_at(levels, point))
    signs = std::rotl(signs, 1) ^ (level > 0 ? 1U : 0U);
  return signs;
}

}  // namespace dynkin::geometry
