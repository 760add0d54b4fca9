// A first pass over the XML, for what libSBML would misread in silence or not survive.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dynkin::sbml {

struct ScreenedXml {
  std::string text;  ///< UTF-8, with the file's line numbers
  std::vector<std::string> required_packages;
  std::vector<std::string> optional_packages;
};

/// Throws InputError unless the bytes are well-formed SBML of modest size and depth, with no
/// DOCTYPE, and so with no entities to fetch or to expand.
ScreenedXml screened(std::string_view bytes);

}  // namespace dynkin::sbml
