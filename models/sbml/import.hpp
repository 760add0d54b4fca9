// A case from an SBML model of level 2 or 3. docs/sbml.md has the rules.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace dynkin::sbml {

struct ImportedCase {
  std::string toml;                ///< a whole case.toml, but for its exits
  std::vector<std::string> notes;  ///< what the user should check; they head the text too
};

/// Reads that file alone, and writes none. Throws an InputError that names what it cannot carry
/// over, or a runtime_error if libSBML is not installed.
ImportedCase import_case(const std::filesystem::path& file);

}  // namespace dynkin::sbml
