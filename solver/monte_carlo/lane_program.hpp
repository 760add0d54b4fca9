// A tape compiled for a block of lanes: products are fused with their sums, constants are stored
// once, and registers are reused, so that the whole block stays in the fastest cache.
#pragma once

#include <cstddef>
#include <vector>

#include "models/tape.hpp"
#include "solver/monte_carlo/lane_kernels.hpp"

namespace dynkin::monte_carlo {

class LaneProgram {
 public:
  LaneProgram(const Tape& tape, const LaneKernels& kernels);
  LaneProgram(const LaneProgram&) = delete;
  LaneProgram& operator=(const LaneProgram&) = delete;

  /// `block_lanes` values each. Running leaves the inputs as they were.
  double* input(std::size_t index) { return registers_[index].lanes.data(); }
  double* output(std::size_t index) { return outputs_[index]; }

  void run(std::size_t lanes) {
    for (const Call& call : calls_) call.kernel(call.result, call.a, call.b, call.c, lanes);
  }

 private:
  /// The padding spreads the registers over the sets of the cache.
  struct alignas(64) Register {
    std::array<double, block_lanes + 8> lanes{};
  };
  struct Call {
    Kernel kernel;
    double* result;
    const double* a;
    const double* b;
    const double* c;
  };

  std::vector<Register> registers_;
  std::vector<double> constants_;
  std::vector<Call> calls_;
  std::vector<double*> outputs_;
};

}  // namespace dynkin::monte_carlo
