// The generator of a process that depends on time, frozen at any time on one set of nodes. Every
// rank has all of its rows.
#pragma once

#include <functional>
#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

using Discretiser = std::function<Discretisation(const Region& frozen)>;

class Snapshots {
 public:
  /// The region has a timeline, and must outlive this. Traps are sought by `monotone`, if given.
  Snapshots(const Region& region, Discretiser discretise, const Discretiser& monotone);

  const Region& region() const { return *region_; }
  const Timeline& timeline() const { return *region_->timeline(); }

  Discretisation at(double time) const { return at(time, time); }
  /// A chain's exits stand still within a step, and are read at its `middle`.
  Discretisation at(double time, double middle) const;

  /// What stands for all times after the timeline's end: the settled generator, or a mean.
  Generator later() const;

  /// About the time that the process takes to change, at the start.
  double pace() const;

 private:
  Generator sampled_mean(const Discretiser& discretise) const;

  const Region* region_;
  Discretiser discretise_;
  std::vector<char> trapped_;  // at all times; or empty
  std::vector<char> trapped_in_the_end_;
};

/// On the nodes of `like`, by its scheme.
Snapshots snapshots_like(const Region& region, const Discretisation& like, bool has_kinks,
                         bool has_traps);

}  // namespace dynkin::backward
