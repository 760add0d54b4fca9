// The derivatives of the answers by the parameters. Collective.
#pragma once

#include <string>
#include <vector>

#include "models/definition.hpp"
#include "solver/backward/processes.hpp"

namespace dynkin::backward {

enum class DerivativeMethod {
  adjoint,
  differences,  ///< of whole runs
  none,         ///< there is no derivative, and a warning says why
};

struct VariedParameter {
  std::string name;
  double value = 0;
  DerivativeMethod method = DerivativeMethod::none;
};

struct Sensitivity {
  /// Each of its starts has derivatives by all the parameters. The chain beside it has none.
  ProcessSolution solved;
  std::vector<VariedParameter> parameters;
};

struct SensitivityOptions {
  ProcessOptions run{};
  std::vector<std::string> parameters{};  ///< by default, those that depend on no other
  bool by_differences = false;            ///< even where adjoints would serve
};

/// `problem` is what the definition gives. Throws InputError for an unknown parameter, or if there
/// is none.
Sensitivity solve_sensitivity(const CaseDefinition& definition, const Case& problem,
                              const SensitivityOptions& options = {});

}  // namespace dynkin::backward
