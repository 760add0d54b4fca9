// A model with events has two processes: the exact chain, and the diffusion that approximates it.
// Where a case leaves the choice open, the front ends answer as this file says. Collective.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

/// Of the chain that is solved beside the diffusion: a tenth of the least gap that is reported.
inline constexpr double chain_beside_tolerance = 1e-3;

struct ChainBeside {
  std::string skipped;  ///< why it could not be had; `starts` is then empty
  bool converged = false;
  std::vector<std::string> warnings;
  /// One for each start of the case, at its nearest whole state; undefined if it has none.
  std::vector<StartOutcome> starts;
  GridReport grid;
  double seconds = 0;
  bool interrupted = false;
};

struct ProcessSolution {
  Case problem;           ///< as solved: if the diffusion was refused, the chain from whole starts
  ExitSolution solution;  ///< its warnings include all that there is to say of the chain
  std::optional<ChainBeside> chain;
};

struct ProcessOptions {
  SolveOptions solve{};      ///< its seconds are for both processes, the diffusion first
  double chain_seconds = 3;  ///< at most, for the chain beside the diffusion; 0 leaves it out
};

/// Solves the process that the case names. If it leaves that open, solves the diffusion with the
/// chain beside it, or the chain in its place if the diffusion is refused.
ProcessSolution solve_processes(const Case& problem, const ProcessOptions& options = {});

/// A sentence, without its ends, that gives both values where the processes differ most. Nothing,
/// unless they differ in kind or, beyond their errors, by more than 1% in a time or 0.01 in a
/// probability (1% with solve.relative). What either leaves undefined is passed over.
std::optional<std::string> process_gap(const Case& problem, std::span<const StartOutcome> diffusion,
                                       std::span<const StartOutcome> chain);

}  // namespace dynkin::backward
