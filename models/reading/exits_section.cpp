#include "models/reading/exits_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"
#include "models/geometry/exit_boundary.hpp"

namespace dynkin::reading {

namespace {

/// Names become parts of the names of arrays and columns, where NAME_error is the error of NAME.
void require_usable_name(const Entry& entry, const Entry& section, std::string_view kind) {
  const std::string& name = entry.key;
  const bool has_control = std::ranges::any_of(name, [](unsigned char code) { return code < ' '; });
  if (trimmed(name).empty() || has_control || name.size() > input_limits::name_bytes) {
    entry.refuse(fmt::format("{} needs a name of 1 to {} bytes, without control characters", kind,
                             input_limits::name_bytes));
  }
  if (name.find("\uFFFE") != std::string::npos || name.find("\uFFFF") != std::string::npos) {
    entry.refuse(fmt::format(
        "the name of {} cannot have U+FFFE or U+FFFF, which no VTK file can hold", kind));
  }
  for (const Entry& other : section.items) {
    if (name != other.key + "_error") continue;
    entry.refuse(fmt::format(R"(in tables, this name would read as the error of "{}"; rename it)",
                             other.key));
  }
}

}  // namespace

std::vector<Exit> read_exits(const Entry& section, const Names& names) {
  const std::string example = fmt::format("extinct = \"{} <= 0\"", names.variables()[0]);
  std::vector<Exit> exits;
  for (const Entry& entry :
       section.items_of(Entry::Kind::table, "{ " + example + " }", input_limits::exits)) {
    require_usable_name(entry, section, "an exit");
    exits.push_back({entry.key, entry.text, names.condition(entry)});
  }
  if (exits.empty()) section.refuse("a case needs at least one exit, such as " + example);
  return exits;
}

std::vector<Total> read_totals(const Entry& section, const Names& names) {
  const std::string example = fmt::format("{{ burden = \"{}\" }}", names.variables()[0]);
  std::vector<Total> totals;
  for (const Entry& entry : section.items_of(Entry::Kind::table, example, input_limits::totals)) {
    require_usable_name(entry, section, "a total");
    totals.push_back({entry.key, entry.text, names.formula(entry)});
  }
  return totals;
}

void check_totals(const Case& problem, const Entry& section) {
  const ExitTest exits(problem.exits);
  for (std::size_t k = 0; k < problem.totals.size(); ++k) {
    const Tape integrand({&problem.totals[k].integrand, 1});
    for (std::size_t s = 0; s < problem.starts.size(); ++s) {
      double value = 0;
      integrand.evaluate(problem.starts[s], {&value, 1});
      if (std::isfinite(value) || is_random_start(problem, s) || exits.any(problem.starts[s]))
        continue;
      section.items[k].refuse(fmt::format("\"{}\" is not a finite number at the start {}",
                                          excerpt(problem.totals[k].text),
                                          describe_start(problem, s)));
    }
  }
}

void check_exits(const Case& problem, const Entry& section) {
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    const Entry& entry = section.items[k];
    const Expression& condition = problem.exits[k].condition;
    if (condition.is_constant()) {
      entry.refuse(fmt::format("\"{}\" {} holds: an exit must depend on the variables",
                               excerpt(entry.text), condition.is(0) ? "never" : "always"));
    }
    if (problem.solve.process == Process::diffusion)
      entry.blamed_for([&] { require_region(condition); });
    entry.blamed_for([&] { geometry::boundary_pieces(condition); });  // or every method would
  }
}

}  // namespace dynkin::reading
