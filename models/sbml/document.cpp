#include "models/sbml/document.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sbml/SBMLTypes.h>

#include <charconv>
#include <cmath>
#include <memory>
#include <set>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "models/sbml/library.hpp"

LIBSBML_CPP_NAMESPACE_USE

namespace dynkin::sbml {

namespace {

std::string text_of(const char* text) { return text == nullptr ? "" : text; }

std::string first_stated(const char* own, const std::string& inherited) {
  return text_of(own).empty() ? inherited : own;
}

template <class Item>
std::vector<Item*> items_of(ListOf_t* list) {
  std::vector<Item*> items;
  for (unsigned k = 0; k < LIBSBML(ListOf_size)(list); ++k) {
    items.push_back(static_cast<Item*>(LIBSBML(ListOf_get)(list, k)));
  }
  return items;
}

/// Whether the fault leaves the mathematics alone: it is in a note, an annotation or a package that
/// is not read, or it is an empty list.
bool is_harmless(unsigned error) {
  return (error >= MissingAnnotationNamespace && error <= MultipleAnnotations) ||
         (error >= NotesNotInXHTMLNamespace && error <= OnlyOneNotesElementAllowed) ||
         error > SBMLCodesUpperBound || error == EmptyListElement || error == EmptyListInReaction ||
         error == EmptyListInKineticLaw;
}

void require_no_errors(SBMLDocument_t* document) {
  for (unsigned k = 0; k < LIBSBML(SBMLDocument_getNumErrors)(document); ++k) {
    const XMLError_t* error = LIBSBML(SBMLDocument_getError)(document, k);
    if (LIBSBML(XMLError_getSeverity)(error) < LIBSBML_SEV_ERROR ||
        is_harmless(LIBSBML(XMLError_getErrorId)(error))) {
      continue;
    }
    // The message states the general rule, and then on its last line what broke it.
    const std::string message(trimmed(text_of(LIBSBML(XMLError_getMessage)(error))));
    const std::string detail(trimmed(message.substr(message.rfind('\n') + 1)));
    throw InputError(fmt::format(
        "line {}: this is not valid SBML: {}. {}", LIBSBML(XMLError_getLine)(error),
        text_of(LIBSBML(XMLError_getShortMessage)(error)),
        detail.starts_with("Reference:") ? message.substr(0, message.find('\n')) : detail));
  }
}

/// libSBML multiplies out 3e-5, and so misses the nearest double.
double number_of(const ASTNode_t* node) {
  const double value = LIBSBML(ASTNode_getValue)(node);
  if (LIBSBML(ASTNode_getType)(node) != AST_REAL_E) return value;
  const std::string digits =
      fmt::format("{}e{}", LIBSBML(ASTNode_getMantissa)(node), LIBSBML(ASTNode_getExponent)(node));
  const char* end = digits.data() + digits.size();
  double nearest = value;
  return std::from_chars(digits.data(), end, nearest).ptr == end ? nearest : value;
}

Math math_of(const ASTNode_t* node) {
  Math math{.kind = Math::Kind::operation, .name = text_of(LIBSBML(ASTNode_getName)(node))};
  switch (LIBSBML(ASTNode_getType)(node)) {
    case AST_INTEGER:
    case AST_REAL:
    case AST_REAL_E:
    case AST_RATIONAL: return {.value = number_of(node)};
    case AST_NAME_AVOGADRO: return {.value = avogadro};
    case AST_NAME_TIME: return {.kind = Math::Kind::time};
    case AST_NAME: math.kind = Math::Kind::id; break;
    case AST_FUNCTION: math.kind = Math::Kind::call; break;
    // These have no name, or one that the author chose.
    case AST_PLUS: math.name = "plus"; break;
    case AST_MINUS: math.name = "minus"; break;
    case AST_TIMES: math.name = "times"; break;
    case AST_DIVIDE: math.name = "divide"; break;
    case AST_POWER: math.name = "power"; break;
    case AST_FUNCTION_DELAY: math.name = "delay"; break;
    case AST_FUNCTION_RATE_OF: math.name = "rateOf"; break;
    case AST_CSYMBOL_FUNCTION: math.name = "csymbol"; break;
    default: break;
  }
  for (unsigned k = 0; k < LIBSBML(ASTNode_getNumChildren)(node); ++k) {
    math.operands.push_back(math_of(LIBSBML(ASTNode_getChild)(node, k)));
  }
  return math;
}

std::optional<double> value_if(int is_set, double value) {
  return is_set != 0 && !std::isnan(value) ? std::optional(value) : std::nullopt;
}

Quantity quantity_of(Quantity::Kind kind, const SBase_t* element) {
  return {.kind = kind,
          .id = text_of(LIBSBML(SBase_getIdAttribute)(element)),
          .name = text_of(LIBSBML(SBase_getName)(element))};
}

Quantity parameter_of(const Parameter_t* element) {
  Quantity parameter = quantity_of(Quantity::Kind::parameter, element);
  parameter.unit = text_of(LIBSBML(Parameter_getUnits)(element));
  parameter.value =
      value_if(LIBSBML(Parameter_isSetValue)(element), LIBSBML(Parameter_getValue)(element));
  return parameter;
}

double size_of(const Unit_t* unit) {
  return LIBSBML(Unit_getMultiplier)(unit) * std::pow(10.0, LIBSBML(Unit_getScale)(unit));
}

std::optional<double> individuals_in(UnitKind_t kind) {
  if (kind == UNIT_KIND_MOLE || kind == UNIT_KIND_AVOGADRO) return avogadro;
  if (kind == UNIT_KIND_ITEM || kind == UNIT_KIND_DIMENSIONLESS) return 1;
  return std::nullopt;
}

std::string called(std::string_view kind, const SBase_t* element) {
  const std::string id = text_of(LIBSBML(SBase_getIdAttribute)(element));
  return fmt::format("line {}: the {}{}", LIBSBML(SBase_getLine)(element), kind,
                     id.empty() ? "" : " " + excerpt(id));
}

class ModelReader {
 public:
  ModelReader(Model_t* model, unsigned level) : model_(model), level_(level) {}

  Network read() {
    network_.title =
        first_stated(LIBSBML(Model_getName)(model_), text_of(LIBSBML(Model_getId)(model_)));
    read_units();
    for (auto* element : items_of<Compartment_t>(LIBSBML(Model_getListOfCompartments)(model_)))
      read_compartment(element);
    for (auto* element : items_of<Species_t>(LIBSBML(Model_getListOfSpecies)(model_)))
      read_species(element);
    for (auto* element : items_of<Parameter_t>(LIBSBML(Model_getListOfParameters)(model_)))
      add(parameter_of(element));
    for (auto* element : items_of<Reaction_t>(LIBSBML(Model_getListOfReactions)(model_)))
      read_reaction(element);
    for (auto* element :
         items_of<FunctionDefinition_t>(LIBSBML(Model_getListOfFunctionDefinitions)(model_)))
      read_function(element);
    read_assignments();
    for (auto* element : items_of<Event_t>(LIBSBML(Model_getListOfEvents)(model_)))
      refused_.push_back(called("event", element) + ", since a case has no triggered events");
    for (auto* element : items_of<Constraint_t>(LIBSBML(Model_getListOfConstraints)(model_)))
      refused_.push_back(called("constraint", element) + "; remove it, and type it as an exit");
    throw_refusals();
    return std::move(network_);
  }

 private:
  void throw_refusals() {
    constexpr std::size_t most_listed = 20;
    if (refused_.empty()) return;
    if (refused_.size() > most_listed) {
      refused_[most_listed - 1] = fmt::format("and {} more", refused_.size() - most_listed + 1);
      refused_.resize(most_listed);
    }
    throw InputError(
        fmt::format("these cannot be carried over:\n  {}", fmt::join(refused_, "\n  ")));
  }

  void declare(const std::string& id) {
    if (!ids_.insert(id).second) throw InputError("the id " + excerpt(id) + " is defined twice");
  }

  void add(Quantity quantity) {
    declare(quantity.id);
    places_[quantity.id] = network_.quantities.size();
    network_.quantities.push_back(std::move(quantity));
  }

  std::vector<Unit_t*> factors_of(const std::string& unit) const {
    UnitDefinition_t* definition = LIBSBML(Model_getUnitDefinitionById)(model_, unit.c_str());
    if (definition == nullptr) return {};
    return items_of<Unit_t>(LIBSBML(UnitDefinition_getListOfUnits)(definition));
  }

  SubstanceUnit substance_unit(const std::string& id) const {
    const std::vector<Unit_t*> factors = factors_of(id);
    if (id.empty() || (level_ == 2 && id == "substance" && factors.empty())) return {};
    if (factors.empty()) return {id, individuals_in(LIBSBML(UnitKind_forName)(id.c_str()))};
    double count = 1;
    for (const Unit_t* factor : factors) {
      const std::optional<double> individuals = individuals_in(LIBSBML(Unit_getKind)(factor));
      if (!individuals) return {id, std::nullopt};
      count *= std::pow(size_of(factor) * *individuals, LIBSBML(Unit_getExponentAsDouble)(factor));
    }
    return {id, count > 0 && std::isfinite(count) ? std::optional(count) : std::nullopt};
  }

  /// Level 2 has built-in ids for the units that level 3 names in the model.
  void read_units() {
    network_.defaults_to_moles = level_ == 2;
    substance_ = level_ == 2 ? "substance" : text_of(LIBSBML(Model_getSubstanceUnits)(model_));
    const std::string extent = first_stated(LIBSBML(Model_getExtentUnits)(model_), substance_);
    if (substance_.empty()) substance_ = extent;
    network_.extent = substance_unit(extent);

    network_.time_unit = level_ == 2 ? "second" : text_of(LIBSBML(Model_getTimeUnits)(model_));
    const std::vector<Unit_t*> factors = factors_of(level_ == 2 ? "time" : network_.time_unit);
    if (factors.size() == 1 && LIBSBML(Unit_getKind)(factors[0]) == UNIT_KIND_SECOND) {
      network_.time_unit = fmt::format("{} s", size_of(factors[0]));
    } else if (level_ == 2 && !factors.empty()) {
      network_.time_unit.clear();
    }
  }

  void read_compartment(const Compartment_t* element) {
    Quantity compartment = quantity_of(Quantity::Kind::compartment, element);
    compartment.unit = text_of(LIBSBML(Compartment_getUnits)(element));
    compartment.value =
        value_if(LIBSBML(Compartment_isSetSize)(element), LIBSBML(Compartment_getSize)(element));
    add(std::move(compartment));
  }

  void read_species(const Species_t* element) {
    Quantity species = quantity_of(Quantity::Kind::species, element);
    species.compartment = text_of(LIBSBML(Species_getCompartment)(element));
    const Compartment_t* compartment =
        LIBSBML(Model_getCompartmentById)(model_, species.compartment.c_str());
    if (compartment == nullptr) {
      throw InputError(called("species", element) + " is in a compartment that is not defined");
    }
    const std::string size_unit = text_of(LIBSBML(Species_getSpatialSizeUnits)(element));
    if (!size_unit.empty() &&
        size_unit != first_stated(LIBSBML(Compartment_getUnits)(compartment), "volume")) {
      refused_.push_back(called("spatialSizeUnits of", element) + "; use its compartment's");
    }
    species.substance =
        substance_unit(first_stated(LIBSBML(Species_getSubstanceUnits)(element), substance_));
    species.conversion_factor = first_stated(LIBSBML(Species_getConversionFactor)(element),
                                             text_of(LIBSBML(Model_getConversionFactor)(model_)));
    species.value_is_concentration = LIBSBML(Species_isSetInitialConcentration)(element) != 0;
    const int has_amount = LIBSBML(Species_isSetInitialAmount)(element);
    if (species.value_is_concentration && has_amount != 0) {
      throw InputError(called("species", element) + " has both an amount and a concentration");
    }
    species.value = species.value_is_concentration
                        ? value_if(1, LIBSBML(Species_getInitialConcentration)(element))
                        : value_if(has_amount, LIBSBML(Species_getInitialAmount)(element));
    species.id_means_concentration =
        LIBSBML(Species_getHasOnlySubstanceUnits)(element) == 0 &&
        LIBSBML(Compartment_getSpatialDimensionsAsDouble)(compartment) != 0;
    species.is_boundary = LIBSBML(Species_getBoundaryCondition)(element) != 0;
    species.is_constant = LIBSBML(Species_getConstant)(element) != 0;
    add(std::move(species));
  }

  Math stoichiometry_of(SpeciesReference_t* element) {
    if (const auto* formula = LIBSBML(SpeciesReference_getStoichiometryMath)(element)) {
      if (const auto* math = LIBSBML(StoichiometryMath_getMath)(formula)) return math_of(math);
      throw InputError(called("stoichiometryMath", formula) + " is empty");
    }
    Quantity own = quantity_of(Quantity::Kind::stoichiometry, element);
    own.value = value_if(level_ == 2 ? 1 : LIBSBML(SpeciesReference_isSetStoichiometry)(element),
                         LIBSBML(SpeciesReference_getStoichiometry)(element) /
                             LIBSBML(SpeciesReference_getDenominator)(element));
    if (!own.id.empty()) {
      add(own);
      return {.kind = Math::Kind::id, .name = own.id};
    }
    if (own.value) return {.value = *own.value};
    throw InputError(called("speciesReference", element) +
                     " has no stoichiometry, and level 3 has no default for it");
  }

  void read_reaction(Reaction_t* element) {
    Reaction reaction{text_of(LIBSBML(Reaction_getId)(element)),
                      text_of(LIBSBML(Reaction_getName)(element))};
    declare(reaction.id);
    if (LIBSBML(Reaction_getReversible)(element) != 0) {
      refused_.push_back(called("reversible reaction", element) +
                         ", since a net rate does not say how often each direction fires; split "
                         "it in two, or mark it reversible=\"false\" if it runs one way");
    }
    if (LIBSBML(Reaction_getFast)(element) != 0) {
      refused_.push_back(called("fast reaction", element) + ", which is an algebraic condition");
    }
    for (const bool is_product : {false, true}) {
      ListOf_t* side = is_product ? LIBSBML(Reaction_getListOfProducts)(element)
                                  : LIBSBML(Reaction_getListOfReactants)(element);
      for (auto* reference : items_of<SpeciesReference_t>(side)) {
        reaction.participants.push_back({text_of(LIBSBML(SpeciesReference_getSpecies)(reference)),
                                         is_product, stoichiometry_of(reference)});
      }
    }
    KineticLaw_t* law = LIBSBML(Reaction_getKineticLaw)(element);
    if (law == nullptr || LIBSBML(KineticLaw_getMath)(law) == nullptr) {
      refused_.push_back(called("reaction", element) + ", which has no kinetic law");
      return;
    }
    if (first_stated(LIBSBML(KineticLaw_getTimeUnits)(law), "time") != "time" ||
        first_stated(LIBSBML(KineticLaw_getSubstanceUnits)(law), "substance") != "substance") {
      refused_.push_back(called("reaction", element) +
                         ", whose law has timeUnits or substanceUnits of its own");
    }
    reaction.law = math_of(LIBSBML(KineticLaw_getMath)(law));
    for (unsigned k = 0; k < LIBSBML(KineticLaw_getNumParameters)(law); ++k) {
      reaction.local_parameters.push_back(parameter_of(LIBSBML(KineticLaw_getParameter)(law, k)));
    }
    network_.reactions.push_back(std::move(reaction));
  }

  void read_function(const FunctionDefinition_t* element) {
    const std::string id = text_of(LIBSBML(FunctionDefinition_getId)(element));
    declare(id);
    const ASTNode_t* body = LIBSBML(FunctionDefinition_getBody)(element);
    if (body == nullptr) return;  // a fault only where it is called
    Function& function = network_.functions[id];
    function.body = math_of(body);
    for (unsigned k = 0; k < LIBSBML(FunctionDefinition_getNumArguments)(element); ++k) {
      function.arguments.push_back(
          math_of(LIBSBML(FunctionDefinition_getArgument)(element, k)).name);
    }
  }

  /// One without a formula has no effect, as the standard says.
  void assign(const std::string& id, std::optional<Math> Quantity::*slot, const ASTNode_t* math) {
    if (math == nullptr) return;
    if (!places_.contains(id)) {
      throw InputError(excerpt(id) + " is assigned a value, but is not defined");
    }
    Quantity& target = network_.quantities[places_[id]];
    if (target.rule || target.initial_assignment) {
      throw InputError(excerpt(id) + " has more than one rule or initial assignment");
    }
    target.*slot = math_of(math);
  }

  void read_assignments() {
    for (auto* rule : items_of<Rule_t>(LIBSBML(Model_getListOfRules)(model_))) {
      const std::string id = text_of(LIBSBML(Rule_getVariable)(rule));
      const unsigned line = LIBSBML(SBase_getLine)(rule);
      if (LIBSBML(Rule_isAssignment)(rule) != 0) {
        assign(id, &Quantity::rule, LIBSBML(Rule_getMath)(rule));
      } else if (LIBSBML(Rule_isRate)(rule) != 0) {
        refused_.push_back(fmt::format(
            "line {}: the rate rule (rateRule) for {}, since only reactions change a count", line,
            excerpt(id)));
      } else {
        refused_.push_back(fmt::format(
            "line {}: the algebraic rule (algebraicRule); write it as an assignment rule", line));
      }
    }
    for (auto* element :
         items_of<InitialAssignment_t>(LIBSBML(Model_getListOfInitialAssignments)(model_))) {
      assign(text_of(LIBSBML(InitialAssignment_getSymbol)(element)), &Quantity::initial_assignment,
             LIBSBML(InitialAssignment_getMath)(element));
    }
  }

  Model_t* model_;
  unsigned level_;
  std::string substance_;  ///< the unit of a species that states none
  Network network_;
  std::set<std::string> ids_;
  std::map<std::string, std::size_t> places_;  ///< in the network's quantities
  std::vector<std::string> refused_;
};

}  // namespace

Network read_network(const ScreenedXml& xml) {
  for (const std::string& package : xml.required_packages) {
    if (package == "l3v2extendedmath") continue;  // max, min, rem and the like, for version 1
    throw InputError(fmt::format(
        "the required package {} cannot be carried over; export the model as core SBML", package));
  }
  const std::unique_ptr<SBMLDocument_t, decltype(&SBMLDocument_free)> document(
      LIBSBML(readSBMLFromString)(xml.text.c_str()), LIBSBML(SBMLDocument_free));
  const unsigned level = LIBSBML(SBMLDocument_getLevel)(document.get());
  if (level == 1) throw InputError("SBML level 1 is not read; convert it to level 2 or 3");
  require_no_errors(document.get());
  Model_t* model = LIBSBML(SBMLDocument_getModel)(document.get());
  if (model == nullptr) throw InputError("the file holds no <model>");

  Network network = ModelReader(model, level).read();
  for (const std::string& package : xml.optional_packages) {
    network.notes.push_back(
        fmt::format("the package {} is not read, as the model marks it as not required", package));
  }
  return network;
}

}  // namespace dynkin::sbml
