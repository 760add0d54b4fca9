// All that is said of one method's result, in memory. Each subfolder makes a Report from the plain
// result of a method; results_folder.hpp writes it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/report/formats.hpp"
#include "solver/report/stopwatch.hpp"
#include "solver/status.hpp"
#include "solver/sweep/point_result.hpp"

namespace dynkin::report {

/// How much of a report is wanted.
struct Scope {
  bool files = true;  ///< false for only the summary and the answers, as in a sweep
  /// The times that name CSV columns, in place of solve.times. The points of a sweep share them.
  std::optional<std::vector<double>> column_times{};
  bool times_vary = false;  ///< between those points, so that each also numbers its own
};

struct Report {
  Status status = Status::done;
  std::vector<std::string> warnings{};
  double solve_seconds = 0;
  /// The method has said all there is to say of a process that the case leaves open.
  bool accounts_for_process = false;
  Json summary{};             ///< the method's own keys of summary.json
  sweep::Answers answers{};   ///< the numbers as rows of CSV, and those that a sweep plots
  std::vector<Block> text{};  ///< for the terminal and report.html, under the case's title
  /// The first VTK file among them is the one to open in ParaView.
  std::vector<OutputFile> files{};
  std::vector<Figure> figures{};          ///< needed on rank 0 only
  std::vector<std::string> superseded{};  ///< files to remove once these are in place

  void add(std::vector<OutputFile> more) {
    for (OutputFile& file : more) files.push_back(std::move(file));
  }
  void add(const std::vector<Block>& more) { text.insert(text.end(), more.begin(), more.end()); }
};

inline Status convergence_status(bool converged) {
  return converged ? Status::done : Status::not_converged;
}

}  // namespace dynkin::report
