// The variables and parameters of a case, and the values of entries that use them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "models/parser.hpp"
#include "models/reading/entry.hpp"

namespace dynkin {

class Names {
 public:
  /// `parameters` may be null. They may use each other in any order.
  Names(const Entry& variables, const Entry* parameters);

  const std::vector<std::string>& variables() const { return variables_; }
  const std::vector<std::pair<std::string, double>>& parameters() const { return parameters_; }

  /// The index of the variable that is the entry's key.
  int variable_of(const Entry& entry) const;

  Expression formula(const Entry& entry) const;
  Expression condition(const Entry& entry) const;
  /// A formula of the parameters alone. It may be infinite, but is not NaN.
  double number(const Entry& entry) const;
  double finite_number(const Entry& entry) const;
  int whole_number(const Entry& entry, int least, int most) const;

 private:
  void resolve(const Entry& parameter, const Entry& all, std::vector<std::string>& pending);

  std::vector<std::string> variables_;
  std::vector<std::pair<std::string, double>> parameters_;
  Scope scope_;
};

/// The nearest whole number if only round-off lies between them, or else the value itself.
double without_round_off(double value);

}  // namespace dynkin
