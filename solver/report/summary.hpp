// summary.json: a method's own keys, within those that all commands share.
#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "models/reading/case_file.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// By name, as typed.
using OptionValues = std::map<std::string, std::vector<std::string>>;

/// What a front end was asked to do.
struct Invocation {
  std::string command;
  OptionValues options{};  ///< the command's own, with their defaults
  std::vector<std::string> petsc_options{};
  std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now();
  /// Of a result that is kept to be written later. By default, when the summary is made.
  std::optional<std::chrono::steady_clock::time_point> ended{};
};

/// Whether the report is of a diffusion that nobody asked for, and has yet to say so.
bool approximates_silently(const Case& problem, const Report& report);
inline constexpr const char* approximation_warning =
    "solve.process is not set, so the diffusion approximation stands in for the events; set it to "
    R"("chain" for the exact process, or to "diffusion" to keep the approximation)";

/// Adds what is said whatever the method: the warnings of the case, that it took the approximation,
/// and the warnings about PETSc options.
/// Every report passes through here before it is shown, written or swept.
Report with_case_remarks(const reading::CaseFile& file, Report report);

/// `files` are the names of the others that were written.
Json summary_json(const reading::CaseFile& file, const Invocation& invocation, const Report& report,
                  const std::vector<std::string>& files = {});

/// What a summary.json says of how to repeat its run, and of what that run wrote.
struct StoredSummary {
  std::string command;
  std::string case_text;
  OptionValues options;
  std::optional<std::int64_t> seed;
  std::vector<std::string> files;
};

/// Nothing, unless the text is a summary.
std::optional<StoredSummary> parse_summary(std::string_view text);

}  // namespace dynkin::report
