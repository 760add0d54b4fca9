// Autonomous systems dy/dt = f(y) of any size, through Boost.Odeint: Dormand-Prince 5(4), changing
// to a Rosenbrock method of order 4 for as long as stability rather than accuracy limits the step.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace dynkin::flow {

using OdeState = std::vector<double>;

/// A rate that is not finite marks a state to keep away from: the step is shortened.
using OdeSystem = std::function<void(std::span<const double> state, std::span<double> rate)>;
using OdeCondition = std::function<bool(std::span<const double> state)>;

/// The error of a step in component i is kept near tolerance * (scales[i] + |y_i|).
struct OdeAccuracy {
  double tolerance = 1e-9;
  std::vector<double> scales;  ///< empty for all 1
};

/// Steps forward from time 0.
class OdeStepper {
 public:
  OdeStepper(OdeSystem system, const OdeState& start, OdeAccuracy accuracy = {});
  OdeStepper(const OdeStepper&) = delete;
  OdeStepper& operator=(const OdeStepper&) = delete;
  ~OdeStepper();

  /// False if no step can be taken: the solution blows up, or the rates stop being finite.
  bool step();
  double previous_time() const;
  double time() const;
  /// Within the last step.
  OdeState state_at(double time) const;
  /// When a condition that fails at `from` and holds at `to`, both in the last step, comes to hold.
  double first_time(const OdeCondition& condition, double from, double to) const;

 private:
  struct Methods;
  std::unique_ptr<Methods> methods_;
};

struct OdeOptions {
  OdeAccuracy accuracy;
  OdeCondition stop;         ///< may be empty; its first moment is located to round-off
  int samples_per_step = 1;  ///< how often the state is recorded and `stop` is tried
  long max_steps = 100000;
};

enum class OdeEnd { duration, stopped, step_limit, stalled };

struct OdePath {
  OdeEnd end = OdeEnd::duration;
  std::vector<double> times;  ///< from 0 to the end
  std::vector<OdeState> states;
};

/// `duration` may be infinite, and negative to go back in time.
OdePath integrate(const OdeSystem& system, const OdeState& start, double duration,
                  const OdeOptions& options = {});

}  // namespace dynkin::flow
