// The points of a sweep, from its --vary options.
#pragma once

#include <string>
#include <vector>

namespace dynkin::sweep {

struct Variation {
  std::string name;
  std::vector<std::string> values;  ///< as --set takes them
  bool log = false;
};

/// NAME=FROM:TO:COUNT, NAME=FROM:TO:COUNT:log or NAME=A,B,C. Throws InputError.
Variation parse_variation(const std::string& text);

/// Every combination of one or two variations. The last varies fastest.
class Plan {
 public:
  /// Throws InputError.
  explicit Plan(const std::vector<std::string>& options);

  const std::vector<Variation>& variations() const { return variations_; }
  std::size_t size() const;
  const std::string& value(std::size_t point, std::size_t variation) const;
  /// NAME=VALUE for each variation.
  std::vector<std::string> settings(std::size_t point) const;
  /// "a=1, b=2".
  std::string label(std::size_t point) const;

 private:
  std::vector<Variation> variations_;
};

}  // namespace dynkin::sweep
