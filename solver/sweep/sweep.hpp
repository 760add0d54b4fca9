// Repeats a method at the points of a plan, each in a worker process. A point that is refused,
// fails or crashes is recorded with its reason, and the rest go on.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "models/reading/case_file.hpp"
#include "solver/sweep/plan.hpp"
#include "solver/sweep/point_result.hpp"

namespace dynkin::sweep {

/// Both run in a worker, and throw InputError to refuse a point.
struct Method {
  /// The case with a point's settings.
  std::function<reading::CaseFile(const std::vector<std::string>& settings)> load;
  /// Leaves the parameters and the message to the sweep.
  std::function<PointResult(const reading::CaseFile&, int threads)> solve;
};

struct Options {
  std::filesystem::path journal;  ///< left in place, for the caller to remove; empty for none
  std::string identity;           ///< all that the points share; only such points are resumed
  int cores = 1;
  Progress progress = [](std::string_view /*doing*/) {};
  std::function<bool()> interrupted = [] { return false; };
};

struct Result {
  std::vector<PointResult> points;  ///< in the order of the plan
  std::size_t resumed = 0;          ///< how many came from the journal
  bool interrupted = false;         ///< then there are only the finished points, and no status
  Status status = Status::done;
  std::vector<std::string> warnings;  ///< one for each kind of trouble
};

/// If no point has a result, as with a misspelt name, throws the first one's error.
Result run(const Plan& plan, const Method& method, const Options& options);

}  // namespace dynkin::sweep
