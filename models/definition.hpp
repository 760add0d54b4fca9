// A case as the user described it: formulas on one symbol table, in which the parameters are still
// symbols. `instantiate` gives them their numbers. It checks nothing; a reader of input does.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "models/formulas/symbol_table.hpp"

namespace dynkin {

struct EventDefinition {
  Expression rate;
  std::vector<Law> change;
  std::string text;  ///< the rate as typed
};

/// Events with any further noise, or a drift with either noise or a covariance.
struct ModelDefinition {
  std::vector<EventDefinition> events{};
  VectorFormula drift{};
  std::vector<VectorFormula> noise{};
  MatrixFormula covariance{};
  Calculus calculus = Calculus::ito;
  std::optional<Expression> period{};
};

struct CaseDefinition {
  std::string title;
  SymbolTable symbols;
  ModelDefinition model;
  std::vector<std::vector<Law>> starts;
  std::vector<std::array<Expression, 2>> domain;  ///< each variable's lower and upper end
  std::vector<Exit> exits;
  std::vector<Total> totals;
  SolveSettings solve;
  GridSettings grid;
};

/// Counts are not negative; the variables of an SDE are free.
std::vector<std::array<Expression, 2>> default_domain(const ModelDefinition& model, int dimension);

/// At the present values of the parameters. Starts, sides and changes lose their round-off, and an
/// exit `x == side` becomes the inequality that a diffusion can meet.
Case instantiate(const CaseDefinition& definition);

/// The nearest whole number if only round-off lies between them, or else the value itself.
double without_round_off(double value);

}  // namespace dynkin
