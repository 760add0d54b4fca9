// Writes a report: the method's files, the figures, report.html and summary.json.
#pragma once

#include <filesystem>

#include "solver/report/summary.hpp"

namespace dynkin::report {

/// What an earlier run of this command wrote into the folder.
std::vector<std::string> earlier_files(const std::filesystem::path& folder,
                                       const std::string& command);

/// Replaces an earlier run's results as a whole, and returns the summary. Until then, `progress`
/// may throw to leave the folder as it was. Collective.
Json write_results(const std::filesystem::path& folder, const reading::CaseFile& file,
                   const Invocation& invocation, const Report& report,
                   const Progress& progress = {});

}  // namespace dynkin::report
