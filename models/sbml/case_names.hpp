// The names that a model's ids have in the case.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "models/sbml/network.hpp"

namespace dynkin::sbml {

/// An id is kept, unless it is one of our words. A local parameter whose id is used elsewhere too
/// gets its reaction's id in front.
class CaseNames {
 public:
  explicit CaseNames(const Network& network);

  /// Of a quantity or a local parameter of that very network.
  const std::string& of(const Quantity& quantity) const { return names_.at(&quantity); }
  /// `wanted`, with as many underscores after it as make it new.
  std::string claim(std::string wanted);
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  std::set<std::string> taken_;
  std::map<const Quantity*, std::string> names_;
  std::vector<std::string> notes_;
};

}  // namespace dynkin::sbml
