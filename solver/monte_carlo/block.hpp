// Paths that advance together, one in each lane. A lane whose path ends takes the next path.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "solver/monte_carlo/lane_program.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

struct FinishedPath {
  std::uint64_t number;
  PathEnd end;
};

class Block {
 public:
  /// The block refers to `stepper`.
  Block(const Stepper& stepper, const Streams& streams, std::uint64_t max_steps);

  std::size_t size() const { return paths_.size(); }
  /// There is room for `block_lanes` paths. One that starts in an exit takes none, and ends here.
  std::optional<PathEnd> add(std::uint64_t number);
  /// Updates every lane once, and removes the paths that ended. The list lasts until the next
  /// update.
  const std::vector<FinishedPath>& advance();

  std::uint64_t number(std::size_t lane) const { return paths_[lane].number; }
  State place(std::size_t lane);
  double time(std::size_t lane) { return program_.input(stepper_->domain.size())[lane]; }

 private:
  struct RunningPath {
    std::uint64_t number;
    std::uint64_t first_update;
    double tie_break;
  };

  std::size_t first_total() const { return lane_state_.size() - stepper_->update.totals; }
  void draw_variates(std::size_t lanes);
  void inspect(std::size_t lane);
  void enforce_step_limit();
  void remove(std::size_t lane);

  const Stepper* stepper_;
  Streams streams_;
  LaneKernels kernels_;
  LaneProgram program_;
  Generators generators_;
  std::vector<RunningPath> paths_;
  std::uint64_t updates_ = 0;
  std::uint64_t max_updates_;
  std::uint64_t next_limit_check_;
  std::vector<FinishedPath> finished_;
  std::vector<std::size_t> ended_lanes_;
  std::vector<double> lane_state_;
  std::vector<double> lane_outputs_;
};

}  // namespace dynkin::monte_carlo
