// The exit problems on one rung of a ladder, and their answers at the starts.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/ladder.hpp"
#include "solver/backward/moments.hpp"
#include "solver/backward/time_law.hpp"

namespace dynkin {

struct ExitLevel {
  Rung rung;
  Moments moments;
  TimeLaw law;
  std::vector<StartOutcome> starts;
  FiniteMoments finite;
  std::vector<char> reached;  ///< per exit: whether any state flows into it
  bool relative = false;
  bool overflow = false;
  bool keeps_relative_accuracy = false;
  std::string linear_solver;

  std::vector<Quantity> quantities();
};

/// Falls back on the subtraction-free solver if another fails or loses digits.
ExitLevel solve_exit_level(const Survey& survey, Rung rung, const ExitLevel* coarser);

/// The answers to hand out: probabilities within [0, 1], and no time that is mere noise.
std::vector<StartOutcome> presentable(const ExitLevel& level);

}  // namespace dynkin
