#include "models/sbml/import.hpp"

#include <fmt/format.h>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "models/reading/case_file.hpp"
#include "models/reading/case_source.hpp"
#include "models/sbml/case_text.hpp"
#include "models/sbml/chain.hpp"
#include "models/sbml/document.hpp"
#include "models/sbml/screening.hpp"

namespace dynkin::sbml {

namespace {

/// The reader has every further check of a case, and its limits.
void require_readable(const std::string& toml) {
  try {
    reading::parse_case_file(toml, {"exits.end=t >= 1"});
  } catch (const InputError& error) {
    throw InputError(fmt::format("the case made from it would be refused: {}", error.what()));
  }
}

}  // namespace

ImportedCase import_case(const std::filesystem::path& file) {
  const std::string bytes = reading::read_case_bytes(file);
  try {
    const Chain chain = chain_of(read_network(screened(bytes)));
    ImportedCase imported{case_text(chain, excerpt(file.filename().string())), chain.notes};
    require_readable(imported.toml);
    return imported;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.string(), error.what()));
  }
}

}  // namespace dynkin::sbml
