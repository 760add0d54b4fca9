// What an SBML model says, as plain data that is the same for every level.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dynkin::sbml {

/// As SBML level 3 defines it, for the symbol and the unit alike.
inline constexpr double avogadro = 6.02214179e23;

struct Math {
  enum class Kind { number, id, time, call, operation };
  Kind kind = Kind::number;
  double value = 0;
  std::string name{};  ///< the id, the function called, or the MathML element
  std::vector<Math> operands{};
};

struct Function {
  std::vector<std::string> arguments;
  Math body;
};

struct SubstanceUnit {
  std::string id{};                 ///< empty if the model does not state it
  std::optional<double> count = 1;  ///< of individuals in one unit; none for a mass, say
};

/// A compartment, a species, a parameter, or a stoichiometry that has an id.
struct Quantity {
  enum class Kind { compartment, species, parameter, stoichiometry };
  Kind kind = Kind::parameter;
  std::string id{};
  std::string name{};
  std::string unit{};  ///< for the reader's information
  std::optional<double> value{};
  std::optional<Math> initial_assignment{};
  std::optional<Math> rule{};

  // Of a species:
  std::string compartment{};
  SubstanceUnit substance{};
  std::string conversion_factor{};
  bool value_is_concentration = false;
  bool id_means_concentration = false;  ///< in formulas, and in what is assigned to it
  bool is_boundary = false;
  bool is_constant = false;
};

struct Participant {
  std::string species;
  bool is_product = false;
  Math stoichiometry;
};

struct Reaction {
  std::string id;
  std::string name;
  std::vector<Participant> participants{};
  Math law{};
  std::vector<Quantity> local_parameters{};
};

struct Network {
  std::string title;
  std::string time_unit;
  SubstanceUnit extent;
  bool defaults_to_moles = false;  ///< level 2 does, and level 3 has no default
  std::vector<Quantity> quantities;
  std::vector<Reaction> reactions;
  std::map<std::string, Function> functions;
  std::vector<std::string> notes;
};

}  // namespace dynkin::sbml
