#include "models/law_names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/formula_text.hpp"

namespace dynkin {

const LawSpelling& spelling_of(const Law& law) {
  return *std::ranges::find(law_spellings, law.kind, &LawSpelling::kind);
}

std::string law_text(const Law& law, std::span<const std::string> variables) {
  if (!law.is_random()) return formula_text(law.mean(), variables);
  const LawSpelling& spelling = spelling_of(law);
  std::string arguments = formula_text(law.arguments[0], variables);
  if (spelling.pair != nullptr) arguments += ", " + formula_text(law.arguments[1], variables);
  const std::string scale = formula_text(law.scale, variables);
  const std::string factor = law.scale.is(1)           ? ""
                             : law.scale.is(-1)        ? "-"
                             : law.scale.is_constant() ? scale + "*"
                                                       : "(" + scale + ")*";
  return fmt::format("{}{}({})", factor, spelling.name, arguments);
}

}  // namespace dynkin
