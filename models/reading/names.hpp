// The variables and parameters of a case, and the values of entries that use them.
#pragma once

#include <string>
#include <vector>

#include "models/formulas/symbol_table.hpp"
#include "models/reading/entry.hpp"

namespace dynkin::reading {

class Names {
 public:
  /// `parameters` may be null. They may use each other in any order.
  Names(const Entry& variables, const Entry* parameters);

  const SymbolTable& symbols() const { return symbols_; }
  const std::vector<std::string>& variables() const { return symbols_.variables(); }

  /// The index of the variable that is the entry's key.
  int variable_of(const Entry& entry) const;

  Expression formula(const Entry& entry) const;
  Expression condition(const Entry& entry) const;
  /// The value of a formula of the parameters alone. It may be infinite, but is not NaN.
  double number(const Entry& entry) const;
  double finite_number(const Entry& entry) const;
  int whole_number(const Entry& entry, int least, int most) const;

 private:
  void resolve(const Entry& parameter, const Entry& all, std::vector<std::string>& pending);

  SymbolTable symbols_;
};

}  // namespace dynkin::reading
