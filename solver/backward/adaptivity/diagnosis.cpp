#include "solver/backward/adaptivity/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"

namespace dynkin::backward {

namespace {

using tuning::diagnosis;
using Cause = std::optional<std::string>;

/// The required quantity whose scaled error is largest.
std::size_t shortest_of(std::span<const QuantityOfInterest> quantities) {
  const auto shortfall = [](const QuantityOfInterest& each) {
    return each.required ? scaled(each.estimate.error, each) : -1;
  };
  return std::ranges::max_element(quantities, {}, shortfall) - quantities.begin();
}

std::string name_among(std::span<const NamedAnswer> answers, const Estimate& wanted) {
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  const auto found = std::ranges::find_if(answers, [&](const NamedAnswer& answer) {
    return same(answer.estimate.value, wanted.value) && same(answer.estimate.error, wanted.error);
  });
  return found == answers.end() ? "an answer" : found->name;
}

std::optional<Trend> trend_of(std::span<const LevelRecord> history, std::size_t quantity) {
  const auto change_at = [&](std::size_t level) {
    const QuantityOfInterest& now = history[level].quantities[quantity];
    return scaled(now.estimate.value - history[level - 1].quantities[quantity].estimate.value, now);
  };
  if (history.size() < 3 || !history.back().rate.law) return std::nullopt;
  const std::size_t last = history.size() - 1;
  const std::size_t first = last - std::min<std::size_t>(diagnosis.trend_steps, last - 1);
  Trend trend{0, change_at(last)};
  double growth = 1;
  for (std::size_t level = first; level < last; ++level) {
    growth *= history[level].rate.law.value_or(PowerLaw{}).ratio;
    trend.is_steady &= change_at(level + 1) < change_at(level);
  }
  trend.order = std::log(change_at(first) / trend.change) / std::log(growth);
  return trend;
}

/// The size of the cell that holds a point, along an axis.
double cell_size(const Discretisation& mesh, const PlanePoint& point, int axis) {
  const std::vector<double>& nodes = mesh.axes[axis];
  if (nodes.size() < 2) return 0;
  const auto above = std::lower_bound(nodes.begin() + 1, nodes.end() - 1, point[axis]);
  return *above - *(above - 1);
}

class Diagnosis : public MissCauses {
 public:
  Diagnosis(const Case& whole, const Subproblem& part, const Evidence& evidence)
      : whole_(whole),
        to_case_(part.to_case),
        evidence_(evidence),
        region_(evidence.truncation.region),
        mesh_(evidence.mesh.discretisation) {}

  /// A linear solver that has lost its digits also spoils the evidence for every other cause.
  Cause overriding_cause() const override {
    constexpr double usual_loss = 1e-8;
    constexpr double magnification = 10;  // of its error, in the answers
    const double loss = evidence_.solver_loss;
    const bool explains_error =
        !(magnification * loss < std::min(evidence_.error.total, 1.0)) ||
        (evidence_.reason == StopReason::fixed_error && loss > evidence_.mesh.truncation_error);
    if (loss <= usual_loss || !explains_error) return std::nullopt;
    return fmt::format(
        "the linear solver ({}) leaves {}. Rare exits need the subtraction-free lu, which options "
        "such as -pc_type replace",
        evidence_.linear_solver,
        loss < tuning::errors.digitless_change ? fmt::format("an error of {:.0e}", loss)
                                               : "no digit");
  }

  /// The part of the error that no mesh reduces.
  std::string fixed_cause(double tolerance) const override {
    if (evidence_.mesh.truncation_error >
        std::max(evidence_.error.fixed / diagnosis.cut_off_gain, tolerance / 10))
      return cut_off_cause();
    if (const Timeline* timeline = region_.timeline();
        timeline != nullptr && timeline->ending() != Timeline::Ending::repeats)
      return "that is round-off in the steps of time, or in the time itself";
    if (region_.timeline() != nullptr)
      return "the iteration in time leaves that, as it does where several attractors hold paths "
             "for very many periods";
    if (mesh_.method == LinearMethod::multigrid) return "the linear solver's iteration leaves that";
    return evidence_.error.fixed < diagnosis.round_off || region_.problem().solve.times.empty()
               ? "that is round-off"
               : "the expansion in time for solve.times gets no closer";
  }

  std::string slow_cause(const Trend& trend) const override {
    const int expected = evidence_.history.back().rate.law.value().order;
    const bool has_digit = trend.change < tuning::errors.digitless_change;
    if (has_digit && trend.is_steady && trend.order > diagnosis.healthy_share * expected)
      return fmt::format("its changes still fall at order {:.0f}", trend.order);
    if (trend.change < diagnosis.round_off && !trend.is_steady) return "its changes are round-off";
    for (const Cause& cause : {travelling_exit(), has_digit ? singularity(trend) : std::nullopt,
                               slanted_lattice(), noiseless_exit(), barrier(), thin_layer()}) {
      if (cause) return *cause;
    }
    if (!trend.is_steady) return "it changes erratically from level to level";
    return fmt::format("its changes fall only at order {:.1f}", trend.order);
  }

  std::string ending() const override {
    if (evidence_.reason == StopReason::interrupted) return linear::Cancelled(true).what();
    if (evidence_.reason == StopReason::out_of_time) return linear::Cancelled(false).what();
    if (mesh_.is_whole_lattice())
      return "the cut-off still matters, and a wider lattice would not fit in memory";
    const char* mesh = mesh_.differences ? "grid" : "lattice";
    if (evidence_.reason == StopReason::too_slow)
      return fmt::format("at this rate no {} that fits in memory would do", mesh);
    return region_.dimension() == 1
               ? fmt::format("a finer {} would lose more to round-off than it gains", mesh)
               : fmt::format("a finer {} would be too large for the memory allowed", mesh);
  }

 private:
  std::string cut_off_cause() const {
    return 2 * region_.telescope_error() > evidence_.mesh.truncation_error
               ? "doubles cannot resolve the solution so near a side where the noise vanishes"
               : "the cut-off of an infinite side matters, however far out it is put";
  }

  std::string place(const PlanePoint& point) const {
    PlanePoint at{};
    to_case_.evaluate(point, at);
    const double size = std::max({std::abs(at[0]), std::abs(at[1]), 1e-300});
    const double unit = std::pow(10, std::floor(std::log10(size)) - 2);  // three digits
    for (double& x : at) x = std::round(x / unit) * unit + 0.0;
    return describe_point(whole_.model, state_of(at, whole_.model.dimension()));
  }

  /// A corner or a switch whose order is the one observed.
  Cause singularity(const Trend& trend) const {
    const auto matches = [&](double order) {
      return std::abs(trend.order - order) < diagnosis.order_slack;
    };
    const std::string rate = fmt::format("its changes fall at order {:.1f}", trend.order);
    for (const geometry::Corner& corner : region_.singularities().corners) {
      // A right angle, where the noise is isotropic, has an even order and whole powers.
      const bool is_regular =
          std::abs(std::remainder(corner.order, 2)) < SingularityParameters{}.order_slack;
      if (!is_regular && trend.is_steady && matches(corner.order))
        return fmt::format("{}, as the singular corner at {} makes them", rate, place(corner.at));
    }
    if (evidence_.truncation.has_kinks && (matches(1) || matches(2)))
      return rate + ", as a kink or a jump in the coefficients makes them";
    return std::nullopt;
  }

  Cause travelling_exit() const {
    const Timeline* timeline = region_.timeline();
    if (!mesh_.differences || timeline == nullptr || !timeline->has_travelling_exit())
      return std::nullopt;
    return "an exit travels across the grid, which lowers the order to 2";
  }

  Cause slanted_lattice() const {
    if (!mesh_.collocation || !mesh_.collocation->meets_slanted_exit) return std::nullopt;
    return mesh_.collocation->may_overshoot
               ? "jumps overshoot a slanted exit by amounts that only single states can tell"
               : "it varies too fast across a slanted exit, along which no lattice can crowd";
  }

  Cause barrier() const {
    if (!evidence_.truncation.rare) return std::nullopt;
    return "the exit is rare, and the barrier before it is not yet resolved";
  }

  /// The motion along the line from an exit's nearest point to the first start.
  struct Crossing {
    std::string where;
    double drift = 0;
    double variance = 0;
    double cell = 0;
  };

  std::vector<Crossing> crossings() const {
    std::vector<Crossing> all;
    for (const geometry::NearestPoint& nearest : region_.nearest_points()) {
      const PlanePoint at = in_plane(nearest.at);
      const PlanePoint& start = region_.starts().front();
      const double length = std::hypot(start[0] - at[0], start[1] - at[1]);
      const PlanePoint n{(start[0] - at[0]) / length, (start[1] - at[1]) / length};
      const PlaneCoefficients here = region_.coefficients().at(at);
      Crossing crossing{
          fmt::format("the exit {} near {}", region_.problem().exits[nearest.exit].name, place(at)),
          0, 2 * n[0] * n[1] * here.cross};
      for (int axis = 0; axis < region_.dimension(); ++axis) {
        crossing.drift += n[axis] * here.drift[axis];
        crossing.variance += n[axis] * n[axis] * here.variance[axis];
        crossing.cell += std::abs(n[axis]) * cell_size(mesh_, at, axis);
      }
      if (mesh_.differences && !is_singular_side(at)) all.push_back(crossing);
    }
    return all;
  }

  /// The axes are mapped for a side on which the noise vanishes.
  bool is_singular_side(const PlanePoint& at) const {
    return std::ranges::any_of(region_.side_indices(), [&](const SideIndex& index) {
      const Side& side = region_.side(index);
      return std::abs(side.limit - at[index.axis]) < 1e-9 * region_.scale(index.axis) &&
             (!side.attainable ||
              ((side.singular_end || side.telescope) && has_noise_along(index.axis)));
    });
  }

  bool has_noise_along(int axis) const {
    return region_.coefficients().at(region_.starts().front()).variance[axis] > 0;
  }

  Cause noiseless_exit() const {
    for (const Crossing& crossing : crossings()) {
      if (crossing.variance <= 0)
        return fmt::format("no noise crosses {}, so the solution is not smooth", crossing.where);
    }
    return std::nullopt;
  }

  /// Drift b away from an exit leaves a layer of thickness a / 2b there.
  Cause thin_layer() const {
    for (const auto& [where, drift, variance, cell] : crossings()) {
      if (2 * drift * cell > diagnosis.layer_peclet * variance) {
        return fmt::format("the layer at {} is {:.1g} thick, which cells of {:.1g} do not resolve",
                           where, variance / (2 * drift), cell);
      }
    }
    return std::nullopt;
  }

  const Case& whole_;
  Tape to_case_;
  const Evidence& evidence_;
  const Region& region_;
  const Discretisation& mesh_;
};

}  // namespace

std::string shortest_answer(std::span<const QuantityOfInterest> quantities,
                            std::span<const NamedAnswer> answers, double error) {
  const QuantityOfInterest& quantity = quantities[shortest_of(quantities)];
  const std::string name = name_among(answers, quantity.estimate);
  if (!(error < tuning::stopping.unsettled_error)) return name + " has not settled";
  const auto [value, own_error] = quantity.estimate;
  if (quantity.scale != 1 && quantity.scale != value)
    return fmt::format("{} is {:.4g} with an error of {:.1e}", name, value, own_error);
  return fmt::format("{} has {} error of {:.1e}", name, quantity.scale == 1 ? "an" : "a relative",
                     error);
}

std::string why_not_converged(const Case& whole, const Subproblem& part, const Evidence& evidence,
                              std::span<const NamedAnswer> answers) {
  return why_not_converged(part.problem, evidence, Diagnosis(whole, part, evidence), answers);
}

std::string why_not_converged(const Case& problem, const LevelEvidence& evidence,
                              const MissCauses& found, std::span<const NamedAnswer> answers) {
  const std::string size = size_text(evidence.mesh.discretisation);
  const std::optional<double> tolerance = enforced_tolerance(problem);
  if (!tolerance && is_cut_short(evidence.reason))
    return fmt::format("the grid of grid.cells has no result with an error: {} after {}",
                       found.ending(), size);
  if (!tolerance) {
    return fmt::format(
        "the grid of {} is too coarse to give any digit; raise grid.cells, or leave them out",
        size);
  }

  std::string text = fmt::format("the tolerance {:g} was not reached on {}: ", *tolerance, size);
  if (std::ssize(evidence.history) < evidence.mesh.rate.levels_needed)
    return text + "there are too few levels to estimate an error; " + found.ending();
  const std::size_t shortest = shortest_of(evidence.quantities);
  text += shortest_answer(evidence.quantities, answers, evidence.error.total);
  if (const Cause cause = found.overriding_cause())
    return text + (is_cut_short(evidence.reason) ? "; " + found.ending() : "") + "; " + *cause;
  if (evidence.reason == StopReason::fixed_error)
    return text + "; " + found.fixed_cause(*tolerance);
  if (const std::optional<Trend> trend = trend_of(evidence.history, shortest))
    text += "; " + found.slow_cause(*trend);
  return text + "; " + found.ending();
}

std::string why_no_result(const linear::Cancelled& cancelled) {
  return fmt::format("there is no result (null): {} before a first one was found",
                     cancelled.what());
}

}  // namespace dynkin::backward
