// Covers a tape's instructions with patterns, taking the longest that fits from the outputs down.
#pragma once

#include <cstddef>
#include <vector>

#include "models/formulas/tape.hpp"

namespace dynkin::monte_carlo {

/// Values are numbered as the tape's registers are, and further constants follow.
struct Cover {
  struct Tile {
    std::size_t pattern;  ///< in `lane_patterns`
    int result;
    std::vector<int> operands;
  };
  std::vector<Tile> tiles;  ///< in the order of evaluation
  std::vector<bool> is_constant;
  std::vector<double> constants;  ///< by value
};

Cover cover_tape(const Tape& tape);

}  // namespace dynkin::monte_carlo
