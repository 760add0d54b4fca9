// The table of `converge`, for any sequence of meshes.
#pragma once

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

struct RecordedStudy {
  ConvergenceStudy study;
  Refinement<ExitLevel> refined;
};

/// Solves every mesh of the sequence. It follows the first start's mean time, or else its first
/// probability.
RecordedStudy recorded_study(const Case& problem, const Subproblem& part, bool follows_time,
                             MeshSequence& meshes, Question<ExitLevel> question);

/// With no levels, as the times exceed a double.
ConvergenceStudy overflown_study(const Case& problem);

}  // namespace dynkin::backward
