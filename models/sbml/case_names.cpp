#include "models/sbml/case_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "models/formulas/function_names.hpp"
#include "models/formulas/parser.hpp"

namespace dynkin::sbml {

namespace {

/// A case may hide `t` or a further function, but then its rates and exits could not use them.
/// `--set` would take a parameter called `starts` for the key.
bool is_our_word(const std::string& id) {
  return is_reserved(id) || id == "t" || id == "starts" ||
         std::ranges::any_of(function_names, [&](const auto& known) { return known.first == id; });
}

}  // namespace

CaseNames::CaseNames(const Network& network) {
  std::multiset<std::string> ids;
  for (const Quantity& quantity : network.quantities) ids.insert(quantity.id);
  for (const Reaction& reaction : network.reactions) {
    for (const Quantity& local : reaction.local_parameters) ids.insert(local.id);
  }
  taken_ = {ids.begin(), ids.end()};

  const auto name = [&](const Quantity& quantity) {
    names_[&quantity] = is_our_word(quantity.id) ? claim(quantity.id) : quantity.id;
    if (!is_our_word(quantity.id)) return;
    notes_.push_back(fmt::format("{} is renamed {}, since that word has a meaning in a case",
                                 quantity.id, of(quantity)));
  };
  for (const Quantity& quantity : network.quantities) name(quantity);
  std::vector<std::string> prefixed;
  for (const Reaction& reaction : network.reactions) {
    for (const Quantity& local : reaction.local_parameters) {
      if (ids.count(local.id) == 1) {
        name(local);
      } else {
        prefixed.push_back(names_[&local] = claim(reaction.id + "_" + local.id));
      }
    }
  }
  if (prefixed.empty()) return;
  notes_.push_back(
      fmt::format("local parameters that share an id are renamed after their reactions: {}",
                  fmt::join(prefixed, ", ")));
}

std::string CaseNames::claim(std::string wanted) {
  while (is_our_word(wanted) || !taken_.insert(wanted).second) wanted += '_';
  return wanted;
}

}  // namespace dynkin::sbml
