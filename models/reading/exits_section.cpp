#include "models/reading/exits_section.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "models/reading/limits.hpp"
#include "models/reading/words.hpp"

namespace dynkin {

namespace {

/// Names become parts of the names of arrays and columns, where NAME_error is the error of NAME.
void require_usable_exit_name(const Entry& entry, const Entry& section) {
  const std::string& name = entry.key;
  const bool has_control = std::ranges::any_of(name, [](unsigned char code) { return code < ' '; });
  if (trimmed(name).empty() || has_control || name.size() > input_limits::name_bytes) {
    entry.refuse(fmt::format("an exit needs a name of 1 to {} bytes, without control characters",
                             input_limits::name_bytes));
  }
  if (name == "error") {
    entry.refuse("in tables, its mean_time_error would read as the error of mean_time; rename it");
  }
  for (const Entry& other : section.items) {
    if (name != other.key + "_error") continue;
    entry.refuse(fmt::format(R"(in tables, this name would read as the error of "{}"; rename it)",
                             other.key));
  }
}

Expression with_sides_as_inequalities(const Expression& condition, const Domain& domain,
                                      Process process) {
  const Op op = condition.op();
  Expression a = condition.operands().front();
  Expression b = condition.operands().back();
  const auto inner = [&](const Expression& part) {
    return with_sides_as_inequalities(part, domain, process);
  };
  if (op == Op::logical_not) return Expression::make(op, inner(a));
  if (op == Op::logical_and || op == Op::logical_or)
    return Expression::make(op, inner(a), inner(b));
  if (op != Op::equal) return condition;

  if (a.is_constant()) std::swap(a, b);
  if (a.op() == Op::variable) {
    const Range& range = domain[a.variable_index()];
    if (b.is(range.lower)) return Expression::make(Op::less_equal, a, b);
    if (b.is(range.upper)) return Expression::make(Op::less_equal, b, a);
  }
  if (process == Process::chain) return condition;
  throw InputError("a diffusion leaves through a region, so write <= or >= in place of == or !=");
}

}  // namespace

std::vector<Exit> read_exits(const Entry& section, const Names& names, const Domain& domain,
                             Process process) {
  const std::string example = fmt::format("extinct = \"{} <= 0\"", names.variables()[0]);
  std::vector<Exit> exits;
  for (const Entry& entry :
       section.items_of(Entry::Kind::table, "{ " + example + " }", input_limits::exits)) {
    require_usable_exit_name(entry, section);
    Expression condition = names.condition(entry);
    if (condition.is_constant()) {
      entry.refuse(fmt::format("\"{}\" {} holds: an exit must depend on the variables",
                               excerpt(entry.text), condition.is(0) ? "never" : "always"));
    }
    entry.blamed_for([&] {
      condition = with_sides_as_inequalities(condition, domain, process);
      boundary_pieces(condition);  // refuses now what every method would refuse later
    });
    exits.push_back({entry.key, entry.text, condition});
  }
  if (exits.empty()) section.refuse("a case needs at least one exit, such as " + example);
  return exits;
}

}  // namespace dynkin
