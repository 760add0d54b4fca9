#include "tests/sbml/models.hpp"

#include <fmt/format.h>

#include <fstream>
#include <set>
#include <sstream>

#include "models/formulas/tape.hpp"
#include "models/formulas/words.hpp"
#include "models/time.hpp"
#include "tests/models/refusal.hpp"
#include "tests/support/scratch.hpp"

namespace dynkin::testing {

namespace {

std::string element(const std::string& name, const std::string& content) {
  return content.empty() ? "" : fmt::format("<{0}>{1}</{0}>\n", name, content);
}

std::string leaf(const std::string& word) {
  if (word[0] == '<') return word;
  if (word[0] == '@') return element("ci", word.substr(1));
  if (word[0] == '!') return "<" + word.substr(1) + "/>";
  if (word[0] != '%') return element(is_digit(word[0]) || word[0] == '-' ? "cn" : "ci", word);
  return fmt::format(
      "<csymbol encoding='text' definitionURL='http://www.sbml.org/sbml/symbols/{}'>k</csymbol>",
      word.substr(1));
}

/// Up to the bracket that closes the list.
std::string terms(std::istream& words) {
  const std::set<std::string> containers{"piecewise", "piece",  "otherwise", "lambda",
                                         "bvar",      "degree", "logbase"};
  std::string all;
  for (std::string word; words >> word && word != ")";) {
    if (word != "(") {
      all += leaf(word);
      continue;
    }
    words >> word;
    const std::string head = leaf(is_name_character(word[0]) ? "!" + word : word);
    all += containers.contains(word) ? element(word, terms(words))
                                     : element("apply", head + terms(words));
  }
  return all;
}

}  // namespace

std::string replaced(std::string text, const std::string& part, const std::string& by) {
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; at += by.size()) {
    text.replace(at, part.size(), by);
  }
  return text;
}

std::string math(const std::string& prefix_form) {
  std::istringstream words(replaced(replaced(prefix_form, "(", " ( "), ")", " ) "));
  return "<math xmlns='http://www.w3.org/1998/Math/MathML'>" + terms(words) + "</math>";
}

std::string rule(const std::string& id, const std::string& formula, const std::string& kind) {
  return fmt::format("<{0} variable='{1}'>{2}</{0}>", kind, id, math(formula));
}

std::string initial_assignment(const std::string& id, const std::string& formula) {
  return fmt::format("<initialAssignment symbol='{}'>{}</initialAssignment>", id, math(formula));
}

std::string function(const std::string& id, const std::string& lambda) {
  return fmt::format("<functionDefinition id='{}'>{}</functionDefinition>", id, math(lambda));
}

std::string parameter(const std::string& id, const std::string& value) {
  return fmt::format("<parameter id='{}' {} constant='false'/>", id,
                     value.empty() ? "" : "value='" + value + "'");
}

std::string species(const std::string& id, const std::string& attributes) {
  std::string all = attributes;
  for (const std::string usual : {"compartment='V'", "hasOnlySubstanceUnits='true'",
                                  "boundaryCondition='false'", "constant='false'"}) {
    if (all.find(usual.substr(0, usual.find('='))) == std::string::npos) all += " " + usual;
  }
  return fmt::format("<species id='{}' {}/>", id, all);
}

std::string reference(const std::string& id, const std::string& attributes) {
  return fmt::format("<speciesReference species='{}' {} constant='false'/>", id, attributes);
}

std::string reaction(const std::string& id, const std::string& reactants,
                     const std::string& products, const std::string& law,
                     const std::string& locals) {
  return fmt::format("<reaction id='{}' reversible='false'>{}{}{}</reaction>", id,
                     element("listOfReactants", reactants), element("listOfProducts", products),
                     element("kineticLaw", math(law) + element("listOfLocalParameters", locals)));
}

std::string Sbml::text() const {
  return fmt::format(
      "<?xml version='1.0' encoding='UTF-8'?>\n"
      "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2' {}>\n"
      "<model {}>\n{}</model></sbml>\n",
      root_attributes, attributes,
      element("listOfFunctionDefinitions", functions) + element("listOfUnitDefinitions", units) +
          element("listOfCompartments", compartments) + element("listOfSpecies", all_species) +
          element("listOfParameters", parameters) +
          element("listOfInitialAssignments", initial_assignments) + element("listOfRules", rules) +
          element("listOfReactions", reactions) + more);
}

sbml::ImportedCase imported(const std::string& xml) {
  const Scratch folder;
  std::ofstream(folder / "m.xml") << xml;
  return sbml::import_case(folder / "m.xml");
}

std::string refusal(const std::string& xml) {
  return refusal_of([&] { imported(xml); });
}

Case case_of(const std::string& xml, std::vector<std::string> settings) {
  settings.emplace_back("exits.end=t >= 50");
  return reading::parse_case_file(imported(xml).toml, settings).problem;
}

double rate_at(const Case& problem, std::size_t event, const std::vector<double>& state,
               double time) {
  return evaluate(at_time(problem.model.events.at(event).typed_rate, time), state);
}

}  // namespace dynkin::testing
