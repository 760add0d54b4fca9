#include "solver/backward/exit_problem/path_fields.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/fields/densities.hpp"
#include "solver/backward/fields/exit_current.hpp"
#include "solver/backward/generator/stopped_system.hpp"
#include "solver/backward/generator/transfer.hpp"

namespace dynkin::backward {

namespace {

constexpr int streamlines_per_exit = 12;
/// A current that is longer than this many ways across the grid circles, or is round-off.
constexpr double longest_direct_current = 1.5;
/// An attractor's core has the rows that hold this share of the most time at any, or more.
constexpr double core_share = 0.8;
constexpr int most_cores = 3;

class Currents {
 public:
  /// `chances` are those of each exit, before the paths return to a core.
  Currents(const Subproblem& part, const ExitLevel& level, int stride, std::vector<Vector> chances)
      : level_(&level), chances_(std::move(chances)) {
    const Topology topology = part.fitted ? part.fitted->topology : Topology::box;
    for (int k = 0; k < std::ssize(chances_); ++k)
      by_exit_.emplace_back(level.mesh.discretisation, topology, stride, level.occupation,
                            chances_[k], k);
  }

  const ExitLevel& level() const { return *level_; }
  const ExitCurrent& of(std::size_t exit) const { return by_exit_[exit]; }

  bool is_resolved(std::size_t exit) const {
    const auto [probability, error] = level_->starts.front().exits[exit].probability;
    return probability > 3 * error;
  }

  /// Where the paths of the currents that circle spend the most time; no rows if none does.
  std::vector<int> core() const {
    Vector times(level_->occupation.size());
    for (std::size_t k = 0; k < by_exit_.size(); ++k) {
      if (!is_resolved(k) || std::abs(by_exit_[k].detour()) < longest_direct_current) continue;
      const double probability = level_->starts.front().exits[k].probability.value;
      for (std::size_t i = 0; i < times.size(); ++i)
        times[i] += level_->occupation[i] * chances_[k][i] / probability;
    }
    const Generator& generator = level_->mesh.discretisation.generator;
    times = whole_vector(generator.sharing(), generator.on_live_rows(times));
    const double most = std::ranges::max(times);
    std::vector<int> rows;
    for (int row = 0; row < std::ssize(times) && most > 0; ++row) {
      if (times[row] >= core_share * most) rows.push_back(row);
    }
    return rows;
  }

 private:
  const ExitLevel* level_;
  std::vector<Vector> chances_;
  std::vector<ExitCurrent> by_exit_;
};

Currents all_passages(const Subproblem& part, const ExitLevel& level, int stride) {
  const std::vector<Vector>& chances = level.moments.probability;
  return {part, level, stride, {chances.begin(), chances.begin() + std::ssize(part.problem.exits)}};
}

Currents last_passages(const Subproblem& part, const ExitLevel& level, int stride) {
  const Generator& generator = level.mesh.discretisation.generator;
  Currents currents = all_passages(part, level, stride);
  std::vector<int> cores;
  for (int count = 0; count < most_cores; ++count) {
    const std::vector<int> core = currents.core();
    if (core.empty()) break;
    cores.insert(cores.end(), core.begin(), core.end());
    const LinearSystem stopped = stopped_system(generator, cores);
    std::vector<Vector> chances;
    for (int k = 0; k < generator.exit_count; ++k)
      chances.push_back(stopped.solve(generator.rates_into(k)));
    currents = {part, level, stride, std::move(chances)};
  }
  return currents;
}

Vector time_densities(const ExitLevel& level, const CaseMap& map, double share) {
  const Discretisation& discretisation = level.mesh.discretisation;
  return densities_of(discretisation, map,
                      discretisation.generator.on_live_rows(level.occupation, share));
}

/// With three components at each of the nodes that `sample` gives.
Vector current_values(const Currents& currents, std::size_t exit, const CaseMap& map, double share,
                      const std::function<Vector(const Vector&)>& sample) {
  const Discretisation& discretisation = currents.level().mesh.discretisation;
  std::array<Vector, 2> parts;
  for (const GridIndex& node : discretisation.generator.matrix.indices) {
    const PlanePoint current = map.current(discretisation.point(node), currents.of(exit).at(node));
    for (const int axis : {0, 1})
      parts[axis].push_back(currents.is_resolved(exit) ? share * current[axis] : 0);
  }
  parts = {sample(parts[0]), sample(parts[1])};
  Vector values;
  for (std::size_t node = 0; node < parts[0].size(); ++node)
    values.insert(values.end(), {parts[0][node], parts[1][node], 0});
  return values;
}

}  // namespace

std::optional<PathFields> path_fields(const Case& whole, const Subproblem& part,
                                      const Refinement<ExitLevel>& refined) {
  const ExitLevel& level = refined.finest;
  const Discretisation& discretisation = level.mesh.discretisation;
  const auto has_occupation = [](const ExitLevel& each) {
    return each.mesh.discretisation.method != LinearMethod::multigrid;
  };
  if (!has_occupation(level)) return std::nullopt;
  const FieldSampler sampler(whole, part, discretisation);
  std::optional<Transfer> transfer;
  if (refined.coarser && !discretisation.is_whole_lattice() && has_occupation(*refined.coarser))
    transfer.emplace(refined.coarser->mesh.discretisation, discretisation, sampler.patch());
  const auto sampled = [&](const ExitLevel& from, const Vector& field) {
    return filled_density(part, sampler,
                          &from == &level ? sampler.values_of(field) : (*transfer)(field));
  };

  const CaseMap map(part);
  const double share = part.problem.start_clouds.empty() ? 1 : part.problem.start_clouds[0].share;
  PathFields found{{{"time_spent", 1, sampled(level, time_densities(level, map, share))}},
                   {part.starts.front(), {}}};
  if (transfer) {
    Vector errors = sampled(*refined.coarser, time_densities(*refined.coarser, map, share));
    for (std::size_t node = 0; node < errors.size(); ++node)
      errors[node] = std::abs(errors[node] - found.fields.front().values[node]);
    found.fields.push_back({"error_time_spent", 1, std::move(errors)});
  }

  Currents currents = all_passages(part, level, sampler.stride());
  found.currents.is_last_passage = !currents.core().empty();
  // That takes other factors, which cost less on the level before.
  if (found.currents.is_last_passage)
    currents = last_passages(part, transfer ? *refined.coarser : level, sampler.stride());
  for (std::size_t k = 0; k < part.problem.exits.size(); ++k) {
    const auto sample = [&](const Vector& field) { return sampled(currents.level(), field); };
    found.fields.push_back({"current_" + part.problem.exits[k].name, 3,
                            current_values(currents, k, map, share, sample)});
    std::vector<Streamline>& lines = found.currents.streamlines.emplace_back();
    if (currents.is_resolved(k)) lines = currents.of(k).streamlines(streamlines_per_exit);
    for (Streamline& line : lines) {
      for (PlanePoint& point : line) point = map.point(point);
    }
  }
  return found;
}

}  // namespace dynkin::backward
