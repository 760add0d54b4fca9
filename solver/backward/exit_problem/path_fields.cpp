#include "solver/backward/exit_problem/path_fields.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/fields/densities.hpp"
#include "solver/backward/fields/exit_current.hpp"
#include "solver/backward/fields/side_strips.hpp"
#include "solver/backward/generator/stopped_system.hpp"
#include "solver/backward/generator/transfer.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::backward {

namespace {

constexpr int streamlines_per_exit = 12;
/// A current that is longer than this many ways across the grid circles, or is round-off.
constexpr double longest_direct_current = 1.5;
/// An attractor's core has the rows that hold this share of the most time at any, or more.
constexpr double core_share = 0.8;
constexpr int most_cores = 3;

/// The paths of the first start on one level.
struct LevelPaths {
  LevelPaths(const Truncation& truncation, const ExitLevel& own, int thinning)
      : level(own),
        topology(truncation.region.topology()),
        stride(thinning),
        strips(side_strips(truncation.region, truncation.has_traps, own.mesh.discretisation,
                           own.occupation)) {}

  ExitCurrent current(const Vector& chance, int exit) const {
    ExitCurrent own(level.mesh.discretisation, topology, stride, level.occupation, chance, exit);
    if (!strips) return own;
    return std::move(own).with_strips_of(
        {strips->monotone, topology, stride, strips->occupation, chance, exit}, strips->clear);
  }

  Vector densities(const CaseMap& map, double share) const {
    const Discretisation& mesh = level.mesh.discretisation;
    return densities_of(
        mesh, map,
        mesh.generator.on_live_rows(strips ? strips->occupation : level.occupation, share));
  }

  const ExitLevel& level;
  Topology topology;
  int stride;
  std::optional<SideStrips> strips;
};

class Currents {
 public:
  /// `chances` are those of each exit, before the paths return to a core.
  Currents(const LevelPaths& paths, std::vector<Vector> chances)
      : level_(&paths.level), chances_(std::move(chances)) {
    const int exits = static_cast<int>(chances_.size());
    by_exit_.resize(exits);
    const bool is_collective = is_distributed(level_->mesh.discretisation.generator.sharing());
    linear::parallel_ranges(exits, is_collective ? exits : 1, [&](int first, int end) {
      for (int k = first; k < end; ++k) by_exit_[k].emplace(paths.current(chances_[k], k));
    });
  }

  const ExitLevel& level() const { return *level_; }
  const ExitCurrent& of(std::size_t exit) const { return by_exit_[exit].value(); }

  bool is_resolved(std::size_t exit) const {
    const auto [probability, error] = level_->starts.front().exits[exit].probability;
    return probability > 3 * error;
  }

  /// Where the paths of the currents that circle spend the most time; no rows if none does.
  std::vector<int> core() const {
    Vector times(level_->occupation.size());
    for (std::size_t k = 0; k < by_exit_.size(); ++k) {
      if (!is_resolved(k) || std::abs(of(k).detour()) < longest_direct_current) continue;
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
  std::vector<std::optional<ExitCurrent>> by_exit_;
};

Currents all_passages(const LevelPaths& paths) {
  const Moments& moments = paths.level.moments;
  const auto first = moments.probability.begin();
  return {paths, {first, first + std::ssize(moments.weighted_time)}};
}

Currents last_passages(const LevelPaths& paths) {
  const Generator& generator = paths.level.mesh.discretisation.generator;
  Currents currents = all_passages(paths);
  std::vector<int> cores;
  for (int count = 0; count < most_cores; ++count) {
    const std::vector<int> core = currents.core();
    if (core.empty()) break;
    cores.insert(cores.end(), core.begin(), core.end());
    const LinearSystem stopped = stopped_system(generator, cores);
    std::vector<Vector> chances;
    for (int k = 0; k < generator.exit_count; ++k)
      chances.push_back(stopped.solve(generator.rates_into(k)));
    currents = {paths, std::move(chances)};
  }
  return currents;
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
                                      const Truncation& truncation,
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

  const LevelPaths fine(truncation, level, sampler.stride());
  std::optional<LevelPaths> coarse;
  if (transfer) coarse.emplace(truncation, *refined.coarser, sampler.stride());
  const CaseMap map(part);
  const double share = part.problem.start_clouds.empty() ? 1 : part.problem.start_clouds[0].share;
  PathFields found{{{"time_spent", 1, sampled(level, fine.densities(map, share))}},
                   {part.starts.front(), {}}};
  if (coarse) {
    Vector errors = sampled(coarse->level, coarse->densities(map, share));
    for (std::size_t node = 0; node < errors.size(); ++node)
      errors[node] = std::abs(errors[node] - found.fields.front().values[node]);
    found.fields.push_back({"error_time_spent", 1, std::move(errors)});
  }

  Currents currents = all_passages(fine);
  found.currents.is_last_passage = !currents.core().empty();
  // That takes other factors, which cost less on the level before.
  if (found.currents.is_last_passage) currents = last_passages(coarse ? *coarse : fine);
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
