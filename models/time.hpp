// Cases whose model or exits depend on the time t. Tapes and geometry know the state alone, so such
// a case is either frozen at one time, or given the time as one more variable.
#pragma once

#include <string_view>
#include <vector>

#include "models/case.hpp"

namespace dynkin {

/// All formulas of the model, the exits and the totals.
std::vector<Expression> formulas_of(const Case& problem);

bool depends_on_time(const Model& model);
bool depends_on_time(const Case& problem);

/// Throws InputError, naming `method`, if the model or an exit depends on time.
void require_autonomous(const Case& problem, std::string_view method);

Expression at_time(const Expression& formula, double time);
Model at_time(const Model& model, double time);
/// An exit's condition may then be constant.
Case at_time(const Case& problem, double time);

/// For a tape whose input `index` is the time.
Expression time_as_variable(const Expression& formula, int index);

}  // namespace dynkin
