// A tape compiled for a block of lanes. Its instructions are covered by the longest patterns that
// fit, and registers are reused, so that the whole block stays in the fastest cache.
#pragma once

#include <cstddef>
#include <vector>

#include "models/formulas/tape.hpp"
#include "solver/monte_carlo/lane_kernels.hpp"
#include "solver/monte_carlo/lane_patterns.hpp"

namespace dynkin::monte_carlo {

class LaneProgram {
 public:
  /// The first `state_size` outputs are the next values of as many inputs. Each must be its own
  /// input, or a result that is no other of these outputs.
  LaneProgram(const Tape& tape, std::size_t state_size, const LaneKernels& kernels);
  LaneProgram(const LaneProgram&) = delete;
  LaneProgram& operator=(const LaneProgram&) = delete;

  /// `block_lanes` values each. Running leaves the inputs as they were.
  double* input(std::size_t index) { return current_.inputs[index]; }
  double* output(std::size_t index) { return current_.outputs[index]; }

  void run(std::size_t lanes) {
    for (const Call& call : current_.calls) call.kernel(call.result, call.operands.data(), lanes);
  }
  /// Makes the next state the input, by exchanging the roles of their registers.
  void advance() { std::swap(current_, other_); }

 private:
  /// The padding spreads the registers over the sets of the cache.
  struct alignas(64) Register {
    std::array<double, block_lanes + 8> lanes{};
  };
  struct Call {
    Kernel kernel;
    double* result;
    std::array<const double*, most_pattern_operands> operands;
  };
  struct Layout {
    std::vector<Call> calls;
    std::vector<double*> inputs;
    std::vector<double*> outputs;
  };

  std::vector<Register> registers_;
  std::vector<double> constants_;
  Layout current_;
  Layout other_;
};

}  // namespace dynkin::monte_carlo
