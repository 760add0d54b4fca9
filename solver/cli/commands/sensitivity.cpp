#include "solver/report/backward/sensitivity.hpp"

#include "models/formulas/words.hpp"
#include "solver/cli/command.hpp"

namespace dynkin::cli {

namespace {

std::vector<std::string> listed_parameters(const Request& request) {
  std::vector<std::string> names;
  if (!request.has("parameters")) return names;
  for (std::string_view list : request.options.at("parameters")) {
    for (std::size_t comma = 0; comma != std::string_view::npos; list.remove_prefix(comma + 1)) {
      comma = list.find(',');
      names.emplace_back(trimmed(list.substr(0, comma)));
    }
  }
  return names;
}

report::Report solve_sensitivity_case(const reading::CaseFile& file, const Request& request) {
  const backward::SensitivityOptions options{run_options(request), listed_parameters(request),
                                             request.has("differences")};
  const auto solve = [&] {
    return backward::solve_sensitivity(file.definition, file.problem, options);
  };
  return report::sensitivity_report(report::timed(solve), request.scope);
}

}  // namespace

Command sensitivity_command() {
  return {
      .name = "sensitivity",
      .purpose = "All of run, and how much each parameter moves each answer",
      .example = "dynkin sensitivity cases/competition --parameters b1,b2",
      .options = {{"parameters", OptionKind::words,
                   "Their names, apart by commas; by default all that depend on no other"},
                  {"differences", OptionKind::flag,
                   "From four more runs for each, in place of adjoints; covers solve.times too"},
                  {"seconds", OptionKind::positive, "Give the best result found in this time"}},
      .solve = solve_sensitivity_case,
      .ends_early = true};
}

}  // namespace dynkin::cli
