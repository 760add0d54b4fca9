#include "models/reading/laws.hpp"

#include <fmt/format.h>

#include <cmath>

#include "models/definition.hpp"
#include "models/formulas/words.hpp"
#include "models/law_names.hpp"

namespace dynkin::reading {

namespace {

/// What is wrong with the arguments that are numbers; null if nothing. The others, which are NaN
/// here, are checked where the process can be.
const char* argument_fault(Law::Kind kind, double a, double b) {
  switch (kind) {
    case Law::Kind::uniform: return a >= b ? "low must be less than high" : nullptr;
    case Law::Kind::normal: return b <= 0 ? "the sd must be positive" : nullptr;
    case Law::Kind::binomial:
      if (a < 0 || without_round_off(a) > std::floor(without_round_off(a)))
        return "n must be a whole number, 0 or more";
      return b < 0 || b > 1 ? "p must lie from 0 to 1" : nullptr;
    case Law::Kind::negative_binomial:
      if (b <= 0) return "the dispersion must be positive";
      [[fallthrough]];
    default: return a < 0 ? "the mean cannot be negative" : nullptr;
  }
}

Expression read_argument(const Entry& entry, const Names& names) {
  Expression formula = names.formula(entry);
  if (names.symbols().bound(formula).is_constant()) names.finite_number(entry);
  return formula;
}

void check_arguments(const Law& typed, const Entry& entry, const Names& names) {
  const Law law = typed.mapped([&](const Expression& each) { return names.symbols().bound(each); });
  const auto number = [](const Expression& each) {
    return each.is_constant() ? each.value() : NAN;
  };
  if (const char* fault =
          argument_fault(law.kind, number(law.arguments[0]), number(law.arguments[1])))
    entry.refuse(fmt::format("in {}, {}", excerpt(law_text(law, names.variables())), fault));
}

}  // namespace

Law read_law(const Entry& entry, const Names& names) {
  if (entry.kind != Entry::Kind::table) return Law::of(names.formula(entry));
  entry.allow_only(
      {"uniform", "normal", "poisson", "binomial", "geometric", "negative_binomial", "scale"});
  Law law;
  for (const auto& [name, kind, pair] : law_spellings) {
    const Entry* given = entry.find(name);
    if (given == nullptr) continue;
    if (law.is_random()) given->refuse("give one law, not two");
    law.kind = kind;
    if (pair == nullptr) {
      law.arguments[0] = read_argument(*given, names);
      continue;
    }
    if (given->items_of(Entry::Kind::list, pair).size() != 2)
      given->refuse(fmt::format("expected two arguments, {}", pair));
    law.arguments = {read_argument(given->items[0], names), read_argument(given->items[1], names)};
  }
  if (!law.is_random()) entry.refuse("expected a law, such as { poisson = 4 }");
  if (const Entry* scale = entry.find("scale")) law.scale = read_argument(*scale, names);
  check_arguments(law, entry, names);
  return law;
}

}  // namespace dynkin::reading
