// The levels of a sequence that are still needed: the last and the best, each with the one before.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/stopping.hpp"

namespace dynkin::backward {

template <class Level>
struct Refinement {
  Level finest;  ///< the last level, unless an earlier one has the smaller error
  std::optional<Level> coarser;
  ScaledError error;
  StopReason reason;
  std::vector<LevelRecord> history;  ///< of all levels
  std::vector<Estimate> answers{};   ///< each quantity's best, if the tolerance was missed
};

template <class Level>
class SolvedLevels {
 public:
  /// Meshes that the user fixed are answered by the last, whatever its error.
  explicit SolvedLevels(bool prefers_best) : prefers_best_(prefers_best) {}

  const std::optional<Level>& last() const { return levels_.back(); }
  const std::vector<LevelRecord>& history() const { return history_; }

  /// Collective.
  const Level& add(Level level, const ScaledError& error) {
    history_.push_back({error, linear::seconds_since(std::exchange(began_, Clock::now())),
                        level.quantities(), level.mesh.rate});
    levels_.emplace_back(std::move(level));
    const std::size_t newest = history_.size() - 1;
    // With its whole error, a spread may no longer be negligible, and so be required.
    history_.back().error = in_hindsight(history_, newest).error;
    const auto error_of = [&](std::size_t k) { return in_hindsight(history_, k).error.total; };
    const double to_beat = std::min(error_of(newest), tuning::stopping.unsettled_error);
    if (!prefers_best_ || error_of(best_) >= to_beat) best_ = newest;
    for (std::size_t k = 0; k < newest; ++k) {
      if (k != best_ && k != best_ + 1) levels_[k].reset();
    }
    return levels_.back().value();
  }

  Refinement<Level> best(StopReason reason) && {
    const LevelRecord record = in_hindsight(history_, best_);
    std::vector<double> errors;
    for (const QuantityOfInterest& each : record.quantities) errors.push_back(each.estimate.error);
    return {std::move(levels_[best_ + 1]).value().with_errors(errors), std::move(levels_[best_]),
            record.error, reason, std::move(history_)};
  }

 private:
  bool prefers_best_;
  std::vector<LevelRecord> history_;
  // Level k is at k + 1, after an empty one that stands before the first.
  std::vector<std::optional<Level>> levels_ = std::vector<std::optional<Level>>(1);
  std::size_t best_ = 0;
  Clock::time_point began_ = Clock::now();
};

}  // namespace dynkin::backward
