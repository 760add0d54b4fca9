// Adaptive Simpson quadrature on the dense output of each step.
#include "solver/flow/totals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/geometry/bounds.hpp"
#include "models/time.hpp"
#include "solver/flow/driven_trajectory.hpp"

namespace dynkin::flow {

namespace {

constexpr double step_tolerance = 1e-9;
constexpr int least_halvings = 2;
constexpr int most_halvings = 40;
constexpr int most_panels = 10000;  ///< in one step
/// An integrand has died away if, over the path's whole age, its last value would give less than
/// this share of the total. One that falls as 1/t gives over 0.01.
constexpr double negligible_rest = 1e-3;

class Quadrature {
 public:
  explicit Quadrature(std::function<double(double)> integrand) : f_(std::move(integrand)) {}

  /// The error is small against the step's own integral, or else against `size`.
  double over(const Range& times, double size) {
    const std::array values{f_(times.lower), f_(std::midpoint(times.lower, times.upper)),
                            f_(times.upper)};
    allowed_ = step_tolerance * size;
    return refined(times, values, 0);
  }

 private:
  using Values = std::array<double, 3>;

  static double simpson(const Range& times, const Values& f) {
    return (times.upper - times.lower) * (f[0] + 4 * f[1] + f[2]) / 6;
  }

  double refined(const Range& times, const Values& f, int halvings) {
    const double middle = std::midpoint(times.lower, times.upper);
    const Range early{times.lower, middle};
    const Range late{middle, times.upper};
    const Values first{f[0], f_(std::midpoint(times.lower, middle)), f[1]};
    const Values second{f[1], f_(std::midpoint(middle, times.upper)), f[2]};
    const double sum = simpson(early, first) + simpson(late, second);
    allowed_ = std::max(allowed_, step_tolerance * std::abs(sum));
    const bool is_rough = std::abs(sum - simpson(times, f)) > allowed_;
    if ((halvings >= least_halvings && !is_rough) || halvings == most_halvings) return sum;
    if (++panels_ > most_panels) return NAN;
    return refined(early, first, halvings + 1) + refined(late, second, halvings + 1);
  }

  std::function<double(double)> f_;
  double allowed_ = 0;
  int panels_ = 0;
};

/// Anywhere between the path's last step and its limit, at any later time.
bool has_died_away(const Expression& integrand, const Trajectory& path, const State& limit,
                   double start_time, double total) {
  const State& before = path.points[std::max<std::size_t>(path.points.size(), 2) - 2];
  Box box;
  for (std::size_t i = 0; i < limit.size(); ++i)
    box.push_back({std::min(before[i], limit[i]), std::max(before[i], limit[i])});
  box.push_back({start_time + path.times.back(), INFINITY});
  const double largest = geometry::largest_in(integrand, box);
  return largest == 0 || largest * path.times.back() < negligible_rest * std::abs(total);
}

/// Of a case's only total. The path is followed again, since the total's seasons may cut its steps.
double only_total(const Case& problem, const Trajectory& known) {
  const State& start = known.points.front();
  const bool is_driven = depends_on_time(problem);
  if (is_driven && start.dimension() == most_variables) return NAN;
  const Expression integrand = time_as_variable(problem.totals[0].integrand, start.dimension());
  const Tape tape({&integrand, 1});
  double total = 0;
  const StepObserver add_step = [&](const Range& times, const PointAt& point_at) {
    const auto value_at = [&](double elapsed) {
      std::array<double, most_variables + 1> inputs{};
      std::ranges::copy(point_at(elapsed), inputs.begin());
      inputs[start.size()] = problem.solve.start_time + elapsed;
      double value = 0;
      tape.evaluate(inputs, {&value, 1});
      return value;
    };
    total += Quadrature(value_at).over(times, std::abs(total));
  };
  const Trajectory path = is_driven
                              ? follow_driven(problem, start, add_step)
                              : follow(Flow(problem), start, TimeDirection::forward, add_step);
  const bool is_whole =
      known.fate == Fate::exit
          ? path.fate == Fate::exit
          : has_died_away(integrand, path, known.points.back(), problem.solve.start_time, total);
  return is_whole && std::isfinite(total) ? total : NAN;
}

}  // namespace

std::vector<double> noise_free_totals(const Case& problem, const Trajectory& path) {
  const bool ends =
      path.fate == Fate::exit || path.fate == Fate::equilibrium || path.fate == Fate::wall;
  std::vector<double> totals;
  for (const Total& total : problem.totals) {
    Case alone = problem;
    alone.totals = {total};
    totals.push_back(ends ? only_total(alone, path) : NAN);
  }
  return totals;
}

}  // namespace dynkin::flow
