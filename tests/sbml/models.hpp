// Small SBML models from parts, and the cases that they become.
#pragma once

#include <string>
#include <vector>

#include "models/reading/case_file.hpp"
#include "models/sbml/import.hpp"

namespace dynkin::testing {

/// MathML from prefix form, such as "(times k (power X 2))". `@f` calls the function f, `%time`
/// is a csymbol, and `!pi` an empty element.
std::string math(const std::string& prefix_form);

/// `kind` is "assignmentRule" or "rateRule".
std::string rule(const std::string& id, const std::string& formula,
                 const std::string& kind = "assignmentRule");
std::string initial_assignment(const std::string& id, const std::string& formula);
std::string function(const std::string& id, const std::string& lambda);
std::string parameter(const std::string& id, const std::string& value);
/// By default an amount that reactions may change, in the compartment V.
std::string species(const std::string& id, const std::string& attributes);
std::string reference(const std::string& id, const std::string& attributes = "stoichiometry='1'");
std::string reaction(const std::string& id, const std::string& reactants,
                     const std::string& products, const std::string& law,
                     const std::string& locals = "");

/// Level 3 version 2. By default X decays at the rate k X.
struct Sbml {
  std::string root_attributes{};
  std::string attributes = "substanceUnits='item'";
  std::string functions{};
  std::string units{};
  std::string compartments = "<compartment id='V' size='4' constant='false'/>";
  std::string all_species = species("X", "initialAmount='12'");
  std::string parameters = parameter("k", "0.3");
  std::string initial_assignments{};
  std::string rules{};
  std::string reactions = reaction("decay", reference("X"), "", "(times k X)");
  std::string more{};

  std::string text() const;
};

std::string replaced(std::string text, const std::string& part, const std::string& by);

sbml::ImportedCase imported(const std::string& xml);
std::string refusal(const std::string& xml);

/// As the reader understands the imported case.
Case case_of(const std::string& xml, std::vector<std::string> settings = {});
double rate_at(const Case& problem, std::size_t event, const std::vector<double>& state,
               double time = 0);

}  // namespace dynkin::testing
