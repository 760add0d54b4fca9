#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <exception>

#include "models/formulas/input_error.hpp"
#include "models/geometry/start_pieces.hpp"
#include "models/whole_starts.hpp"
#include "solver/backward/adaptivity/dual_weights.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/truncation.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/time_left.hpp"
#include "solver/backward/processes.hpp"
#include "solver/backward/region/reduced_subproblems.hpp"
#include "solver/backward/region/subproblem.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/linear_system.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// From the starts that have a whole state. The grid's settings are the diffusion's.
Case chain_case(Case problem, const WholeStarts& whole) {
  problem.solve.process = Process::chain;
  problem.grid = {};
  return from_whole_starts(std::move(problem), whole);
}

/// In the shape of `like`.
StartOutcome undefined_outcome(const State& at, StartOutcome like) {
  like.at = at;
  like.never.reset();
  return undefined_like(std::move(like));
}

/// A failure becomes the reason why the chain was skipped.
ChainBeside chain_within(const Case& chain, const SolveOptions& options) {
  const auto began = linear::Clock::now();
  bool is_in_caller = false;
  const auto relay = [&](std::string_view doing) {
    is_in_caller = true;
    if (options.progress) options.progress(fmt::format("the exact chain: {}", doing));
    is_in_caller = false;
  };
  ChainBeside beside;
  try {
    ExitSolution solved = solve_exits(chain, {false, options.seconds, relay, options.interrupted});
    beside.interrupted = solved.interrupted;
    if (solved.is_unfinished) {
      beside.skipped = solved.interrupted
                           ? "the run was interrupted"
                           : fmt::format("it takes more than the {:.2g} s left for it",
                                         std::round(100 * options.seconds) / 100);
    } else {
      beside = {"",
                solved.converged,
                std::move(solved.warnings),
                std::move(solved.starts),
                std::move(solved.grid),
                0,
                solved.interrupted};
    }
  } catch (const std::exception& error) {
    // Other failures, such as a lack of memory, may strike one rank while the rest go on.
    const bool is_collective = dynamic_cast<const InputError*>(&error) != nullptr ||
                               dynamic_cast<const linear::LinearSolveError*>(&error) != nullptr;
    if (is_in_caller || (ranks::count() > 1 && !is_collective)) throw;
    const bool lacks_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    beside.skipped = lacks_memory ? "out of memory" : error.what();
    std::ranges::replace(beside.skipped, '\n', ' ');
  }
  beside.seconds = linear::seconds_since(began);
  return beside;
}

ChainBeside chain_beside(const Case& problem, const WholeStarts& whole,
                         const SolveOptions& options) {
  Case chain = chain_case(problem, whole);
  chain.solve.tolerance = chain_beside_tolerance;
  ChainBeside beside;
  beside.skipped = whole.omitted;
  if (!chain.starts.empty()) beside = chain_within(chain, options);
  if (beside.starts.empty()) return beside;
  std::vector<StartOutcome> starts;
  auto solved = beside.starts.begin();
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    starts.push_back(whole.nearest[s] ? *solved++
                                      : undefined_outcome(problem.starts[s], beside.starts[0]));
  }
  beside.starts = std::move(starts);
  return beside;
}

std::vector<std::string> chain_remarks(const Case& problem, const WholeStarts& whole,
                                       const ExitSolution& diffusion, const ChainBeside& chain) {
  if (!chain.skipped.empty()) {
    return {fmt::format(
        "these results are the diffusion's, unchecked by the exact chain (solve.process = "
        "\"chain\"): {}",
        chain.skipped)};
  }
  std::vector<std::string> remarks;
  if (!whole.moved.empty()) remarks.push_back(whole.moved);
  if (!whole.omitted.empty()) remarks.push_back(whole.omitted + ", so the chain is null there");
  if (!chain.converged && !chain.warnings.empty()) {
    remarks.push_back(
        R"(the exact chain is too rough to check the diffusion fully (solve.process = "chain" )"
        "solves it with no limit of time): " +
        chain.warnings.front());
  }
  for (const std::string& warning : chain.warnings) {
    if (chain.converged && std::ranges::count(diffusion.warnings, warning) == 0)
      remarks.push_back("the exact chain: " + warning);
  }
  if (const auto gap = process_gap(problem, diffusion.starts, chain.starts)) {
    remarks.push_back(
        *gap +
        R"(. Set solve.process to "chain" for the events as typed, or to "diffusion" to keep the )"
        "approximation");
  }
  return remarks;
}

/// A rank that alone meets a bad coefficient in its piece of the grid cannot tell the others. What
/// the pilot solves refuse, and an exit that is one point, every rank finds alike.
bool is_refused_on_every_rank(const Case& problem) {
  if (ranks::count() == 1) return true;
  try {
    if (problem.model.dimension() > 2) {  // in space, each rank solves all
      const Case reduced = first_of(reduced_subproblems(geometry::with_start_clouds(problem),
                                                        geometry::Removal::unwatched))
                               .problem;
      return reduced.model.dimension() > 2 || is_refused_on_every_rank(reduced);
    }
    const Subproblem first = first_subproblem(geometry::with_start_clouds(problem));
    return truncate_domain(first, exit_goals(problem))
        .region.singularities()
        .point_exit.has_value();
  } catch (const InputError&) {
    return true;
  }
}

ProcessSolution chain_instead(const Case& problem, const std::string& refusal,
                              SolveOptions options) {
  options.variations.clear();  // they are the diffusion's
  const WholeStarts whole = whole_starts(problem);
  ProcessSolution result{chain_case(problem, whole), {}, std::nullopt};
  try {
    if (!whole.omitted.empty()) throw InputError(whole.omitted);
    result.solution = solve_exits(result.problem, options);
  } catch (const InputError& error) {
    if (refusal == error.what()) throw;
    throw InputError(fmt::format("{}\nThe exact chain is refused too: {}", refusal, error.what()));
  }
  std::vector<std::string>& warnings = result.solution.warnings;
  if (!whole.moved.empty()) warnings.insert(warnings.begin(), whole.moved);
  // The refusal's advice, after its semicolon, is for those who want the diffusion.
  warnings.insert(warnings.begin(),
                  "these results are the exact chain's, as solve.process is not set and the "
                  "diffusion is refused: " +
                      refusal.substr(0, refusal.find(';')));
  return result;
}

}  // namespace

ProcessSolution solve_processes(const Case& problem, const ProcessOptions& options) {
  if (!leaves_process_open(problem)) return {problem, solve_exits(problem, options.solve), {}};
  const linear::Deadline deadline = linear::deadline_in(options.solve.seconds);
  // A grid that does not fit is a fault in grid.cells, which the chain would only hide.
  if (problem.grid.cells && problem.model.dimension() <= 2) {
    for (const Subproblem& part : subproblems_of(geometry::with_start_clouds(problem)))
      require_room_for_grid(part.problem);
  }
  ProcessSolution result{problem, {}, std::nullopt};
  try {
    result.solution = solve_exits(problem, options.solve);
  } catch (const InputError& refusal) {
    if (!is_refused_on_every_rank(problem)) throw;
    return chain_instead(problem, refusal.what(), with_time_left(options.solve, deadline));
  }
  if (options.chain_seconds <= 0) return result;
  const WholeStarts whole = whole_starts(problem);
  SolveOptions for_chain = with_time_left(options.solve, deadline, options.chain_seconds);
  if (result.solution.interrupted) for_chain.interrupted = [] { return true; };
  const ChainBeside& chain = result.chain.emplace(chain_beside(problem, whole, for_chain));
  result.solution.interrupted |= chain.interrupted;
  for (std::string& remark : chain_remarks(problem, whole, result.solution, chain))
    result.solution.warnings.push_back(std::move(remark));
  return result;
}

}  // namespace dynkin::backward
