// The steppers see each component divided by its scale, so that one absolute tolerance serves all.
#include "solver/flow/ode.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "models/geometry/bisection.hpp"
#include "solver/flow/ublas_allocator.hpp"

#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_dense_output_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_rosenbrock4.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_dopri5.hpp>

namespace dynkin::flow {

namespace {

namespace odeint = boost::numeric::odeint;
using ExplicitMethod = odeint::runge_kutta_dopri5<OdeState>;
using StiffMethod = odeint::rosenbrock4<double>;

constexpr int steps_between_reviews = 40;
/// Of step * spectral radius. Dormand-Prince is stable up to 3.3.
constexpr double stiff_above = 1.5;
constexpr double mild_below = 0.5;
/// Odeint accepts a step whose error is NaN, and rejects one whose error is huge.
constexpr double forbidding_rate = 1e100;

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

}  // namespace

class ScaledSystem {
 public:
  ScaledSystem(OdeSystem system, std::vector<double> scales)
      : system_(std::move(system)), scales_(std::move(scales)), unscaled_(scales_.size()) {}

  template <class Vector>
  void operator()(const Vector& state, Vector& rate, double /*time*/ = 0) {
    for (std::size_t i = 0; i < scales_.size(); ++i) unscaled_[i] = state[i] * scales_[i];
    system_(unscaled_, {&rate[0], scales_.size()});
    for (std::size_t i = 0; i < scales_.size(); ++i) {
      rate[i] = std::isfinite(rate[i]) ? rate[i] / scales_[i] : forbidding_rate;
    }
  }

  /// The Jacobian, by central differences.
  void operator()(StiffMethod::state_type state, StiffMethod::matrix_type& jacobian,
                  double /*time*/, StiffMethod::state_type& time_derivative) {
    StiffMethod::state_type above(state.size());
    StiffMethod::state_type below(state.size());
    for (std::size_t j = 0; j < state.size(); ++j) {
      const double centre = state[j];
      const double width = 1e-6 * (1 + std::abs(centre));
      state[j] = centre + width;
      (*this)(state, above);
      state[j] = centre - width;
      (*this)(state, below);
      state[j] = centre;
      time_derivative[j] = 0;
      for (std::size_t i = 0; i < state.size(); ++i) {
        const bool defined = above[i] != forbidding_rate && below[i] != forbidding_rate;
        jacobian(i, j) = defined ? (above[i] - below[i]) / (2 * width) : 0;
      }
    }
  }

  /// The mean growth in a few power iterations on differences of the rates.
  double spectral_radius(const OdeState& state) {
    constexpr int iterations = 8;
    OdeState rate(state.size());
    OdeState moved(state.size());
    OdeState direction(state.size());
    (*this)(state, rate);
    for (std::size_t i = 0; i < state.size(); ++i) direction[i] = std::cos(static_cast<double>(i));
    double radius = 1;
    for (int k = -2; k < iterations; ++k) {
      const double length = largest_magnitude(direction);
      if (length == 0) return 0;
      if (k >= 0) radius *= std::pow(length, 1.0 / iterations);
      for (std::size_t i = 0; i < state.size(); ++i) {
        moved[i] = state[i] + width(state[i]) * direction[i] / length;
      }
      (*this)(moved, direction);
      for (std::size_t i = 0; i < state.size(); ++i) {
        direction[i] = (direction[i] - rate[i]) / width(state[i]);
      }
    }
    return radius;
  }

  const std::vector<double>& scales() const { return scales_; }

 private:
  static double width(double value) { return 1e-7 * (1 + std::abs(value)); }

  OdeSystem system_;
  std::vector<double> scales_;
  OdeState unscaled_;
};

struct OdeStepper::Methods {
  ScaledSystem system;
  double tolerance;
  OdeState state;  // scaled, at `time`
  double previous_time = 0;
  double time = 0;
  long steps = 0;
  // At most one is in use.
  std::optional<odeint::result_of::make_dense_output<ExplicitMethod>::type> mild{};
  std::optional<odeint::result_of::make_dense_output<StiffMethod>::type> stiff{};

  void begin_mild(double step) {
    stiff.reset();
    mild.emplace(odeint::make_dense_output(tolerance, tolerance, ExplicitMethod()));
    mild->initialize(state, time, step);
  }

  void begin_stiff(double step) {
    mild.reset();
    stiff.emplace(odeint::make_dense_output(tolerance, tolerance, StiffMethod()));
    StiffMethod::state_type copy(state.size());
    std::copy(state.begin(), state.end(), copy.begin());
    stiff->initialize(copy, time, step);
  }

  void review_method() {
    const double step = time - previous_time;
    const double stiffness = step * system.spectral_radius(state);
    if (mild && stiffness > stiff_above) {
      begin_stiff(step);
    } else if (stiff && stiffness < mild_below) {
      begin_mild(step);
    }
  }

  void advance() {
    previous_time = time;
    const auto rates = [this](const auto& y, auto& rate, double) { system(y, rate); };
    const auto jacobian = [this](const auto& y, auto& matrix, double t, auto& time_derivative) {
      system(y, matrix, t, time_derivative);
    };
    if (mild) {
      time = mild->do_step(rates).second;
      state = mild->current_state();
    } else {
      time = stiff->do_step(std::make_pair(rates, jacobian)).second;
      std::copy_n(stiff->current_state().begin(), state.size(), state.begin());
    }
  }
};

OdeStepper::OdeStepper(OdeSystem system, const OdeState& start, OdeAccuracy accuracy) {
  accuracy.scales.resize(start.size(), 1);
  OdeState state = start;
  for (std::size_t i = 0; i < state.size(); ++i) state[i] /= accuracy.scales[i];
  methods_ = std::make_unique<Methods>(
      Methods{{std::move(system), std::move(accuracy.scales)}, accuracy.tolerance, state});

  OdeState rate(state.size());
  methods_->system(state, rate);
  for (std::size_t i = 0; i < state.size(); ++i) rate[i] /= 1 + std::abs(state[i]);
  const double pace = std::max(largest_magnitude(rate), methods_->system.spectral_radius(state));
  methods_->begin_mild(pace > 0 ? 0.01 / pace : 1);
}

OdeStepper::~OdeStepper() = default;

bool OdeStepper::step() {
  Methods& m = *methods_;
  if (++m.steps % steps_between_reviews == 0) m.review_method();
  try {
    m.advance();
  } catch (const odeint::odeint_error&) {
    return false;
  }
  const auto is_finite = [](double value) { return std::isfinite(value); };
  return std::isfinite(m.time) && m.time - m.previous_time > 1e-15 * m.time &&
         std::ranges::all_of(m.state, is_finite);
}

double OdeStepper::previous_time() const { return methods_->previous_time; }
double OdeStepper::time() const { return methods_->time; }

OdeState OdeStepper::state_at(double time) const {
  Methods& m = *methods_;
  OdeState state = m.state;
  if (time != m.time && m.mild) m.mild->calc_state(time, state);
  if (time != m.time && m.stiff) {
    StiffMethod::state_type between(state.size());
    m.stiff->calc_state(time, between);
    std::copy(between.begin(), between.end(), state.begin());
  }
  for (std::size_t i = 0; i < state.size(); ++i) state[i] *= m.system.scales()[i];
  return state;
}

double OdeStepper::first_time(const OdeCondition& condition, double from, double to) const {
  const auto holds = [&](double time) { return condition(state_at(time)); };
  return geometry::bisect({from, to}, std::numeric_limits<double>::digits, holds).holds;
}

OdePath integrate(const OdeSystem& system, const OdeState& start, double duration,
                  const OdeOptions& options) {
  const auto stops = [&](std::span<const double> y) { return options.stop && options.stop(y); };
  if (stops(start)) return {OdeEnd::stopped, {0}, {start}};
  OdePath path{OdeEnd::duration, {0}, {start}};
  if (duration == 0) return path;

  const OdeSystem reversed = [&](std::span<const double> state, std::span<double> rate) {
    system(state, rate);
    for (double& component : rate) component = -component;
  };
  OdeStepper stepper(duration > 0 ? system : reversed, start, options.accuracy);
  path.end = OdeEnd::step_limit;
  for (long step = 0; step < options.max_steps && path.end == OdeEnd::step_limit; ++step) {
    if (!stepper.step()) path.end = OdeEnd::stalled;
    const double last = std::min(stepper.time(), std::abs(duration));
    for (int k = 1; k <= options.samples_per_step && path.end == OdeEnd::step_limit; ++k) {
      double time = std::lerp(stepper.previous_time(), last, 1.0 * k / options.samples_per_step);
      OdeState state = stepper.state_at(time);
      if (time == std::abs(duration)) path.end = OdeEnd::duration;
      if (stops(state)) {
        time = stepper.first_time(stops, std::abs(path.times.back()), time);
        state = stepper.state_at(time);
        path.end = OdeEnd::stopped;
      }
      path.times.push_back(std::copysign(time, duration));
      path.states.push_back(std::move(state));
    }
  }
  return path;
}

}  // namespace dynkin::flow
