#include "models/sbml/case_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <cmath>

#include "models/formulas/words.hpp"

namespace dynkin::sbml {

namespace {

/// A name in the model must not break out of its comment or its quotes.
std::string on_one_line(std::string_view text) {
  std::string line;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    const bool is_control =
        code < ' ' || (code >= 0x7F && code < 0xA0) || code == 0x2028 || code == 0x2029;
    line += is_control ? " " : text.substr(0, bytes);
    text.remove_prefix(bytes == 0 ? 1 : bytes);
  }
  return line;
}

std::string in_quotes(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : on_one_line(text)) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

std::string toml_value(const std::string& formula) {
  double value = 0;
  const char* end = formula.data() + formula.size();
  const bool is_number = std::from_chars(formula.data(), end, value).ptr == end;
  return is_number && std::isfinite(value) ? formula : in_quotes(formula);
}

std::string line_with(const std::string& code, const std::string& comment) {
  return code + (comment.empty() ? "" : "  # " + on_one_line(comment)) + '\n';
}

std::string event_lines(const Firing& firing) {
  const std::string comment = "  # " + on_one_line(firing.comment);
  if (firing.changes.empty()) {
    return fmt::format("{}, at the rate {}, changes no count\n", comment, firing.rate);
  }
  std::vector<std::string> changes;
  for (const auto& [name, change] : firing.changes) {
    changes.push_back(name + " = " + toml_value(change));
  }
  return fmt::format("{}\n  {{ rate = {}, change = {{ {} }} }},\n", comment, in_quotes(firing.rate),
                     fmt::join(changes, ", "));
}

std::string model_section(const Chain& chain) {
  std::string text = "\n[model]\nvariables = [  # counts of individuals\n";
  for (const Definition& variable : chain.variables) {
    text += line_with("  " + in_quotes(variable.name) + ",", variable.comment);
  }
  text += "]\n";
  if (!chain.rules.empty())
    text += "# These assignment rules are written out wherever they are used:\n";
  for (const auto& [name, formula, comment] : chain.rules) {
    text += line_with(fmt::format("#   {} = {}", name, formula), comment);
  }
  text += "events = [\n";
  for (const Firing& firing : chain.firings) text += event_lines(firing);
  return text + "]\n";
}

}  // namespace

std::string case_text(const Chain& chain, const std::string& source) {
  std::string text = fmt::format("# From the SBML model {}.", on_one_line(source));
  if (!chain.time_unit.empty()) text += " Its unit of time: " + on_one_line(chain.time_unit) + ".";
  text += '\n';
  for (const std::string& note : chain.notes) text += "# Note: " + on_one_line(note) + ".\n";

  std::vector<std::string> start;
  std::vector<std::string> names;
  for (const Definition& variable : chain.variables) {
    start.push_back(toml_value(variable.formula));
    names.push_back(variable.name);
  }
  text += fmt::format("\ntitle = {}\nstarts = [[{}]]  # [{}]\n",
                      in_quotes(chain.title.empty() ? source : chain.title), fmt::join(start, ", "),
                      fmt::join(names, ", "));
  if (!chain.parameters.empty()) text += "\n[parameters]\n";
  for (const auto& [name, formula, comment] : chain.parameters) {
    text += line_with(name + " = " + toml_value(formula), comment);
  }
  return text + model_section(chain) +
         fmt::format(R"(
[exits]  # SBML does not say when to stop, so give at least one condition, such as:
# extinct = "{} <= 0"
# end = "t >= 10"

[solve]
process = "chain"
)",
                     names[0]);
}

}  // namespace dynkin::sbml
