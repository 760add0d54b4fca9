// What a model's ids stand for in the case. A species that reactions change is a variable, which
// counts individuals. Whatever stays the same is a parameter, in the model's own units. The rest,
// functions and the rules that vary, is written out where it is used.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "models/formulas/symbol_table.hpp"
#include "models/sbml/case_names.hpp"
#include "models/sbml/formula.hpp"
#include "models/sbml/network.hpp"

namespace dynkin::sbml {

struct Definition {
  std::string name;
  std::string formula;
  std::string comment;
};

/// Faults are InputErrors. The network must outlive it.
class Scope {
 public:
  explicit Scope(const Network& network);

  const Quantity& species(const std::string& id) const;
  const std::vector<const Quantity*>& variables() const { return variables_; }
  bool is_variable(const Quantity& quantity) const;
  const CaseNames& names() const { return names_; }

  /// Makes parameters even of the quantities that nothing uses.
  void define_all();
  const std::vector<Definition>& parameters() const { return parameters_; }
  /// The assignment rules that are written out.
  const std::vector<Definition>& rules() const { return rules_; }

  Formula formula(const Math& math);
  /// In the model's units.
  Formula kinetic_law(const Reaction& reaction);
  Formula initial_amount(const Quantity& species);
  /// The parameter for the individuals in that unit, unless there is just one.
  std::optional<Formula> count_per(const SubstanceUnit& unit);
  /// The stoichiometry, if the model gives it as a plain number.
  std::optional<double> plain_number(const Math& stoichiometry) const;
  /// Of a formula that does not vary.
  double value(const Formula& formula) const;

 private:
  enum class Moment { start, any };
  struct Frame {
    Moment moment = Moment::any;
    std::map<std::string, Formula> locals{};
    bool is_function = false;  ///< which sees its arguments alone
  };

  void find_variables();
  Formula translated(const Math& math, const Frame& frame);
  Formula called(const Math& call, const Frame& frame);
  Formula law_at(const Reaction& reaction, Moment moment);
  Formula meaning(const std::string& id, Moment moment);
  Formula meaning_of_rule(const Quantity& quantity, Moment moment);
  Formula meaning_of_species(const Quantity& species, Moment moment);
  Formula given(const Quantity& quantity);
  Formula constant(const Quantity& quantity);
  Formula defined(const std::string& name, const Formula& formula, const std::string& comment);
  /// Makes each formula once, and finds definitions that form a circle.
  Formula once(const std::string& what, const std::function<Formula()>& make);

  const Network& network_;
  CaseNames names_;
  std::map<std::string, const Quantity*> quantities_;
  std::map<std::string, const Reaction*> reactions_;
  std::vector<const Quantity*> variables_;
  std::vector<Definition> parameters_;
  std::vector<Definition> rules_;
  SymbolTable values_;
  std::map<std::string, std::optional<Formula>> made_;  ///< empty while it is being made
  std::size_t depth_ = 0;
  std::size_t work_ = 0;
};

/// The quantity's name in the model, if it says more than its id, and then the remark.
std::string described(const Quantity& quantity, const std::string& remark);

}  // namespace dynkin::sbml
