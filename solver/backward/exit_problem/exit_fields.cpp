#include "solver/backward/exit_problem/exit_fields.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/generator/transfer.hpp"

namespace dynkin::backward {

namespace {

/// Far from the starts the grid is coarse and may overshoot; the error fields show by how much.
/// The sum is brought to 1, or with `at_most` only down to 1.
std::vector<Vector> confined(std::vector<Vector> probabilities, bool at_most) {
  for (std::size_t node = 0; node < probabilities.front().size(); ++node) {
    double sum = 0;
    for (Vector& field : probabilities) sum += field[node] = std::max(field[node], 0.0);
    if (at_most && sum < 1) continue;
    for (Vector& field : probabilities) field[node] /= sum;
  }
  return probabilities;
}

/// A chain's box holds exit states that nothing reaches, such as the corner between two exits.
std::vector<Vector> with_unreached_exits(const Case& problem, const auto& sampler,
                                         std::vector<Vector> probabilities) {
  const ExitTest exits(problem.exits);
  for (std::size_t node = 0; node < probabilities.front().size(); ++node) {
    if (!std::isnan(probabilities.front()[node]) || !exits.any(sampler.point(node))) continue;
    std::vector<double> shares = exits.shares(sampler.point(node));
    shares.resize(probabilities.size());
    for (std::size_t k = 0; k < shares.size(); ++k) probabilities[k][node] = shares[k];
  }
  return probabilities;
}

std::vector<Field> error_fields(const FieldSampler& sampler, const ExitLevel& level,
                                const ExitLevel& coarser) {
  const Transfer transfer(coarser.mesh.discretisation, level.mesh.discretisation, sampler.patch());
  const auto add_change = [&](const Vector& fine, const Vector& coarse, Vector& errors) {
    const Vector values = sampler.values_of(fine);
    const Vector earlier = transfer(coarse);
    for (std::size_t node = 0; node < errors.size(); ++node) {
      if (sampler.is_stopped(node)) continue;
      const double change = std::abs(values[node] - earlier[node]);  // NaN by the coarser mask
      const bool is_known = sampler.is_in_core(node) && !std::isnan(change);
      errors[node] = is_known ? std::max({errors[node], change, -values[node]}) : NAN;
    }
  };
  std::vector<Field> errors{{"error_probability", 1, Vector(sampler.patch().size())}};
  for (std::size_t k = 0; k < level.moments.weighted_time.size(); ++k) {
    add_change(level.moments.probability[k], coarser.moments.probability[k], errors[0].values);
  }
  if (!level.finite.mean) return errors;
  errors.push_back({"error_mean_time", 1, Vector(sampler.patch().size())});
  add_change(level.moments.mean_time, coarser.moments.mean_time, errors[1].values);
  return errors;
}

std::vector<Field> time_fields(const Case& problem, const auto& sampler, const ExitLevel& level,
                               const std::vector<Vector>& probabilities) {
  const Moments& moments = level.moments;
  const std::size_t exits = problem.exits.size();
  std::vector<Field> fields{{"mean_time", 1, sampler.values_of(moments.mean_time)},
                            {"sd_time", 1, sampler.values_of(moments.second_moment)}};
  for (std::size_t k = 0; k < exits; ++k) {
    fields.push_back(
        {"mean_time_" + problem.exits[k].name, 1, sampler.values_of(moments.weighted_time[k])});
  }
  for (std::size_t node = 0; node < probabilities.front().size(); ++node) {
    double& mean = fields[0].values[node];
    double& sd = fields[1].values[node];
    const bool leaves = probabilities.size() == exits || probabilities.back()[node] == 0;
    const bool has_left = leaves && (sampler.is_stopped(node) ||
                                     (std::isnan(mean) && !std::isnan(probabilities[0][node])));
    sd = leaves && level.finite.variance ? standard_deviation(mean, sd, moments.time_unit) : NAN;
    mean = leaves && level.finite.mean ? std::max(mean, 0.0) : NAN;
    for (std::size_t k = 0; k < exits; ++k) {
      double& time = fields[2 + k].values[node];
      const bool is_defined =
          level.finite.conditional[k] != 0 && probabilities[k][node] > 0 && time > 0;
      time = is_defined ? time / probabilities[k][node] : NAN;
    }
    for (Field& field : fields) field.values[node] = has_left ? 0 : field.values[node];
  }
  return fields;
}

std::vector<Field> named_probabilities(const Case& problem, std::vector<Vector> probabilities,
                                       const char* last_name) {
  std::vector<Field> fields;
  for (std::size_t k = 0; k < probabilities.size(); ++k) {
    fields.push_back({k < problem.exits.size() ? "probability_" + problem.exits[k].name : last_name,
                      1, std::move(probabilities[k])});
  }
  return fields;
}

std::vector<Field> total_fields(const Case& problem, const auto& sampler, const ExitLevel& level,
                                const Vector& never) {
  std::vector<Field> fields;
  for (int k = 0; k < std::ssize(level.moments.rewards); ++k) {
    const Reward& reward = level.moments.rewards[k];
    if (reward.kind != Reward::Kind::total) continue;
    Vector values = sampler.values_of(level.moments.earned[k]);
    const bool diverges = std::ranges::count(level.finite.divergent, k) > 0;
    for (std::size_t node = 0; node < values.size(); ++node) {
      const bool may_stay = !never.empty() && never[node] > 0;
      if (diverges || (may_stay && level.endless[reward.owner] != 0)) values[node] = NAN;
    }
    fields.push_back({"total_" + problem.totals[reward.owner].name, 1, std::move(values)});
  }
  return fields;
}

std::vector<Field> answer_fields(const Case& problem, const auto& sampler, const ExitLevel& level) {
  std::vector<Vector> probabilities;
  for (int k = 0; k < level.moments.outcomes; ++k) {
    probabilities.push_back(sampler.values_of(level.moments.probability[k]));
  }
  probabilities = with_unreached_exits(problem, sampler, confined(std::move(probabilities), false));
  std::vector<Field> times = time_fields(problem, sampler, level, probabilities);
  const bool may_stay = probabilities.size() > problem.exits.size();
  std::ranges::move(
      total_fields(problem, sampler, level, may_stay ? probabilities.back() : Vector()),
      std::back_inserter(times));
  std::vector<Field> fields = named_probabilities(problem, std::move(probabilities), "never");
  std::ranges::move(times, std::back_inserter(fields));
  return fields;
}

std::vector<Field> fields_at_time(const Case& problem, const auto& sampler,
                                  const std::vector<Vector>& by_exit) {
  std::vector<Vector> probabilities;
  probabilities.reserve(by_exit.size() + 1);
  for (const Vector& field : by_exit) probabilities.push_back(sampler.values_of(field));
  probabilities = with_unreached_exits(problem, sampler, confined(std::move(probabilities), true));
  Vector survival(probabilities.front().size(), 1);
  for (const Vector& field : probabilities) {
    for (std::size_t node = 0; node < field.size(); ++node)
      survival[node] = std::max(survival[node] - field[node], 0.0);
  }
  probabilities.push_back(std::move(survival));
  return named_probabilities(problem, std::move(probabilities), "survival");
}

/// On a solid grid, every node is a row.
struct RowSampler {
  const Discretisation& discretisation;

  static Vector values_of(const Vector& vector) { return vector; }
  State point(std::size_t row) const {
    return discretisation.solid->point(discretisation.solid->node(static_cast<int>(row)));
  }
  bool is_stopped(std::size_t row) const { return discretisation.generator.live[row] == 0; }
};

}  // namespace

GridFields exit_fields(const Case& problem, const FieldSampler& sampler, const ExitLevel& level,
                       const std::optional<ExitLevel>& coarser, std::vector<Field> more) {
  std::vector<Field> fields = answer_fields(problem, sampler, level);
  if (coarser && !level.mesh.discretisation.is_whole_lattice()) {
    std::ranges::move(error_fields(sampler, level, *coarser), std::back_inserter(fields));
  }
  std::ranges::move(more, std::back_inserter(fields));
  return sampler.finish(std::move(fields));
}

std::vector<GridFields> fields_by_time(const Case& problem, const FieldSampler& sampler,
                                       const ExitLevel& level) {
  std::vector<GridFields> series;
  for (const std::vector<Vector>& by_exit : level.law.fields)
    series.push_back(sampler.finish(fields_at_time(problem, sampler, by_exit)));
  return series;
}

std::vector<Field> solid_exit_fields(const Case& problem, const ExitLevel& level) {
  return answer_fields(problem, RowSampler{level.mesh.discretisation}, level);
}

std::vector<Field> solid_fields_at(const Case& problem, const ExitLevel& level, std::size_t time) {
  return fields_at_time(problem, RowSampler{level.mesh.discretisation}, level.law.fields[time]);
}

}  // namespace dynkin::backward
