#include "solver/backward/unsteady/time_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// A stacked vector as a matrix, with a column for each stage.
Eigen::Map<Eigen::MatrixXd> by_stages(std::span<double> stacked, std::size_t rows) {
  return {stacked.data(), static_cast<long>(rows), static_cast<long>(stacked.size() / rows)};
}

Eigen::Map<const Eigen::VectorXd> column_of(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

/// stages * weights. With so few columns, this beats a general product.
Eigen::MatrixXd combined(const Eigen::Map<Eigen::MatrixXd>& stages,
                         const Eigen::MatrixXd& weights) {
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(stages.rows(), weights.cols());
  for (int i = 0; i < weights.cols(); ++i) {
    for (int j = 0; j < weights.rows(); ++j) sum.col(i) += weights(j, i) * stages.col(j);
  }
  return sum;
}

}  // namespace

TimeStep::TimeStep(const Snapshots& snapshots, const Range& times, const Radau& rule,
                   MeanGenerator* mean)
    : times_(times), rule_(&rule) {
  for (int i = 0; i < rule.stages(); ++i) {
    linear::checkpoint();
    Discretisation frozen = snapshots.at(std::lerp(times.upper, times.lower, rule.nodes[i]),
                                         std::midpoint(times.lower, times.upper));
    Generator& generator = frozen.generator;
    if (mean != nullptr) mean->add_evenly(generator, rule.weights[i] * length(), 1 / length());
    outcomes_ = generator.exit_count + 1;
    Vector live(generator.live.begin(), generator.live.end());
    const Vector shift = generator.on_live_rows(live, rule.lower(i, i) / length());
    stages_.push_back({std::move(live),
                       std::move(generator.outflows),
                       {generator.matrix, shift},
                       std::move(frozen.payoffs)});
  }
}

bool TimeStep::reaches(int outcome) const {
  return std::ranges::any_of(stages_, [&](const Stage& stage) {
    return std::ranges::count(stage.outflows, outcome, &Outflow::outcome) > 0;
  });
}

RewardStages TimeStep::reward_stages() const {
  RewardStages all;
  for (const Stage& stage : stages_) all.push_back({stage.payoffs, stage.outflows, rows()});
  return all;
}

Vector TimeStep::rates_into(int outcome) const {
  Vector rates(size());
  for (std::size_t i = 0; i < stages_.size(); ++i) {
    for (const Outflow& outflow : stages_[i].outflows) {
      if (outflow.outcome == outcome) rates[i * rows() + outflow.row] += outflow.rate;
    }
  }
  return rates;
}

Vector TimeStep::on_live_rows(std::span<const double> values, double factor) const {
  Vector result(values.begin(), values.end());
  for (int i = 0; i < rule_->stages(); ++i)
    by_stages(result, rows()).col(i).array() *= factor * column_of(stages_[i].live).array();
  return result;
}

void TimeStep::sweep_backward(std::span<double> u, std::span<const double> source,
                              std::span<const double> later) const {
  auto stages = by_stages(u, rows());
  Eigen::MatrixXd known = combined(stages, (rule_->lower - rule_->slopes).transpose());
  if (!later.empty()) known += column_of(later) * rule_->entry.transpose();
  for (int i = 0; i < rule_->stages(); ++i) {
    for (int j = 0; j < i; ++j) known.col(i) -= rule_->lower(i, j) * stages.col(j);
    stages.col(i) = known.col(i).cwiseProduct(column_of(stages_[i].live)) * (1 / length());
    if (!source.empty()) stages.col(i) += column_of(source.subspan(i * rows(), rows()));
    stages_[i].factors.solve(u.subspan(i * rows(), rows()), false);
  }
}

void TimeStep::sweep_forward(std::span<double> occupation, std::span<const double> inside) const {
  Vector masked = on_live_rows(occupation, 1 / length());
  auto stages = by_stages(occupation, rows());
  auto densities = by_stages(masked, rows());
  stages = combined(densities, rule_->lower - rule_->slopes);
  const int last = rule_->stages() - 1;
  if (!inside.empty()) stages.col(last) += column_of(inside);
  for (int i = last; i >= 0; --i) {
    for (int j = i + 1; j <= last; ++j) stages.col(i) -= rule_->lower(j, i) * densities.col(j);
    stages_[i].factors.solve(occupation.subspan(i * rows(), rows()), true);
    densities.col(i) = stages.col(i).cwiseProduct(column_of(stages_[i].live)) * (1 / length());
  }
}

FixedPoint TimeStep::solve_backward(const Vector& source, const Vector& later,
                                    const Precision& precision) const {
  linear::checkpoint();
  Vector constant(size());
  sweep_backward(constant, source, later);
  Vector guess;
  for (int i = 0; i < rule_->stages(); ++i) guess.insert(guess.end(), later.begin(), later.end());
  const auto iteration = [&](Vector u) {
    sweep_backward(u, {}, {});
    return u;
  };
  const auto sizes = [&](const Vector& u) {
    return linear::local_sizes(u,
                               precision.keeps_digits ? 0 : largest_magnitude(Sharing::alone, u));
  };
  return linear::solve_fixed_point(iteration, constant, guess, sizes, precision.tolerance);
}

/// The mean occupation of the rows from which the least likely outcome is reached.
double TimeStep::least_exit_occupation(std::span<const double> occupation) const {
  const Eigen::VectorXd amounts = flux(occupation).amounts.topRows(rule_->stages()).colwise().sum();
  Eigen::VectorXd rates = Eigen::VectorXd::Zero(outcomes_);
  for (const Stage& stage : stages_) {
    for (const Outflow& outflow : stage.outflows) rates[outflow.outcome] += std::abs(outflow.rate);
  }
  double least = INFINITY;
  for (int k = 0; k < outcomes_; ++k) {
    if (amounts[k] != 0) least = std::min(least, std::abs(amounts[k]) / rates[k]);
  }
  return least;
}

FixedPoint TimeStep::solve_forward(const Vector& inside, const Precision& precision) const {
  linear::checkpoint();
  Vector constant(size());
  sweep_forward(constant, inside);
  Vector guess(size());
  by_stages(guess, rows()) = length() * column_of(inside) * rule_->weights.transpose();
  const auto iteration = [&](Vector occupation) {
    sweep_forward(occupation, {});
    return occupation;
  };
  const auto sizes = [&](const Vector& occupation) {
    const double largest = largest_magnitude(Sharing::alone, occupation);
    if (!precision.keeps_digits) return Vector(occupation.size(), largest);
    return linear::local_sizes(occupation, std::clamp(least_exit_occupation(occupation),
                                                      precision.least_share * largest, largest));
  };
  return linear::solve_fixed_point(iteration, constant, guess, sizes, precision.tolerance);
}

Vector TimeStep::still_inside(std::span<const double> occupation) const {
  Vector densities = on_live_rows(occupation, 1 / length());
  Vector inside(rows());
  by_stages(inside, rows()) = combined(by_stages(densities, rows()), rule_->entry);
  return inside;
}

StepFlux TimeStep::flux(std::span<const double> occupation) const {
  const int s = rule_->stages();
  StepFlux flux{times_, Eigen::MatrixXd::Zero(s + 1, outcomes_)};
  for (int i = 0; i < s; ++i) {
    for (const Outflow& outflow : stages_[i].outflows) {
      const bool is_at_once = i == s - 1 && stages_[i].live[outflow.row] == 0;
      flux.amounts(is_at_once ? s : i, outflow.outcome) +=
          occupation[i * rows() + outflow.row] * outflow.rate;
    }
  }
  return flux;
}

}  // namespace dynkin::backward
