// The libFuzzer target that scripts/fuzz builds. Any input is read or refused with an InputError.
#include <cstdint>
#include <cstdlib>

#include "models/coefficients.hpp"
#include "models/formulas/formula_text.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/periodicity.hpp"
#include "models/reading/case_file.hpp"
#include "models/time.hpp"
#include "tests/models/formulas.hpp"
#include "tests/models/small_case.hpp"

namespace {

using namespace dynkin;

void as_formula(std::string_view text) {
  const Expression timed = testing::formula(text);
  formula_text(timed, testing::xy);
  geometry::aperiodic_part(timed, 0.5);
  const Expression g = at_time(timed, 0.3);
  const Model model =
      noise_model(testing::xy, {g, 0}, {{g, derivative(g, 0)}}, Calculus::stratonovich);
  formula_text(g, testing::xy);
  require_valid(model, State{0.7, 1.9});
}

void as_condition(std::string_view text) {
  const Expression condition = at_time(testing::condition(text), 0.3);
  geometry::boundary_pieces(condition);
  evaluate(level_function(condition) + forgiving(condition), State{0.7, 1.9});
}

/// The resolved file of a valid case must be valid, and be its own resolved file.
void check_resolved(const reading::CaseFile& file) noexcept {
  if (reading::parse_case_file(file.resolved_toml).resolved_toml != file.resolved_toml)
    std::abort();
}

void as_case(std::string_view text) { check_resolved(reading::parse_case_file(text)); }

void as_setting(std::string_view text) {
  check_resolved(reading::parse_case_file(testing::small_case, {std::string(text)}));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  for (const auto read : {as_formula, as_condition, as_case, as_setting}) {
    try {
      read(text);
    } catch (const InputError& error) {
      if (*error.what() == '\0') std::abort();
    }
  }
  return 0;
}
