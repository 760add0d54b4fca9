#include "models/reading/laws.hpp"

#include <fmt/core.h>

#include "models/law_names.hpp"

namespace dynkin::reading {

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
      law.arguments[0] = names.formula(*given);
      continue;
    }
    if (given->items_of(Entry::Kind::list, pair).size() != 2)
      given->refuse(fmt::format("expected two arguments, {}", pair));
    law.arguments = {names.formula(given->items[0]), names.formula(given->items[1])};
  }
  if (!law.is_random()) entry.refuse("expected a law, such as { poisson = 4 }");
  if (const Entry* scale = entry.find("scale")) law.scale = names.formula(*scale);
  return law;
}

}  // namespace dynkin::reading
