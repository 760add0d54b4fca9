// The supported C++ interface of dynkin: load a case, solve it, read the results. Needs C++17.
//
//   const auto results = dynkin::api::solve(dynkin::api::Case::load("mycase", {"K=40"}));
//   const double p = results.starts[0].exit("x_extinct").probability.value;
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace dynkin::api {

/// A fault in a case or a setting. Other failures are other kinds of std::exception.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A value is infinite, or NaN if it is undefined, only with a warning that says why.
struct Estimate {
  double value = 0;
  double error = 0;  ///< of the value, absolute
};

struct ExitResult {
  std::string name;
  Estimate probability;
  Estimate mean_time;             ///< conditional on this exit
  std::vector<Estimate> by_time;  ///< the probability of this exit by each of solve.times
  /// With solve.exit_points: of each variable, where paths leave by this exit.
  std::vector<Estimate> mean_point{};
  std::vector<Estimate> sd_point{};
};

struct TotalResult {
  std::string name;
  Estimate mean;  ///< of its integral up to the exit
};

struct StartResult {
  std::vector<double> at;  ///< one number per variable
  Estimate mean_time;
  Estimate sd_time;
  std::vector<ExitResult> exits;      ///< in the order of the case
  Estimate never;                     ///< the probability of never leaving
  std::vector<Estimate> survival;     ///< the probability of being inside at each of solve.times
  std::vector<TotalResult> totals{};  ///< in the order of the case

  /// Throws std::out_of_range if no exit has this name.
  const ExitResult& exit(std::string_view name) const;
};

struct Results {
  bool converged = false;  ///< if not, these are the best results reached, and a warning says why
  std::vector<std::string> warnings;
  std::vector<StartResult> starts;  ///< in the order of the case
};

/// Results that say which process they belong to.
struct ProcessResults {
  Results results;
  bool is_chain = false;  ///< whether they are the exact chain's; otherwise a diffusion's
  /// The exact chain beside the diffusion, to 1e-3, for a model with events and no solve.process.
  /// Absent if it could not be had in a few seconds; a warning of `results` then says why.
  std::optional<Results> chain;
};

/// A valid case. It never changes, and copies are cheap.
class Case {
 public:
  /// `path` is a case's folder or its file. Each setting is KEY=VALUE, as `--set` takes it.
  static Case load(const std::filesystem::path& path,
                   const std::vector<std::string>& settings = {});
  /// From the text of a case file.
  static Case parse(std::string_view text, const std::vector<std::string>& settings = {});

  const std::string& title() const;
  const std::vector<std::string>& variables() const;

 private:
  struct Contents;
  explicit Case(std::shared_ptr<const Contents> contents);
  std::shared_ptr<const Contents> contents_;

  friend ProcessResults solve_processes(const Case& problem);
};

/// What `dynkin run` computes at the starts. It prints nothing and writes no file. Call it from one
/// thread only; under an MPI launcher, call it on every rank.
/// With events and no solve.process, these are the diffusion's results, with a warning if the exact
/// chain's differ; or the chain's, with a warning, if the diffusion is refused.
Results solve(const Case& problem);

/// The same, with the process that was solved and the chain beside it.
ProcessResults solve_processes(const Case& problem);

/// Such as "0.1.0".
std::string version();

}  // namespace dynkin::api
