// The folders of cases/, which the build puts into the program so that it has them anywhere.
#pragma once

#include <string>
#include <vector>

namespace dynkin::cli {

struct CaseFolder {
  std::string name;
  std::string toml;
  std::string readme;  ///< may be empty
};

std::vector<CaseFolder> shipped_cases();

}  // namespace dynkin::cli
