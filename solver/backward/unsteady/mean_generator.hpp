// The mean of a process's generators at many times, each row weighed by the time that paths spend
// there then. The mean process spends the same time at each row, and leaves in the same ways.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/generator/generator.hpp"

namespace dynkin::backward {

class MeanGenerator {
 public:
  /// On a stopped row, `occupation` is the chance of being stopped there. All have the same rows.
  void add(const Generator& generator, std::span<const double> occupation);
  /// The same time on every live row, and `stopping` times that on the others.
  void add_evenly(const Generator& generator, double time, double stopping);

  /// A row is stopped only if it was in all of them.
  Generator generator() const;

 private:
  /// Towards a row or, counting down from -1, an outcome.
  struct Rate {
    int target = 0;
    double mean = 0;
    double stopped = 0;  // the chance of this outcome while the row is stopped
    PlanePoint at{};
  };
  struct Row {
    double time = 0;
    std::vector<Rate> rates;

    Rate& towards(int target, std::size_t hint);
  };

  std::vector<Row> rows_;
  std::vector<GridIndex> indices_;
  int exit_count_ = 0;
};

}  // namespace dynkin::backward
