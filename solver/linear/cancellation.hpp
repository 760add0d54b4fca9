// Cooperative cancellation. A caller runs work `within` limits, and the work's checkpoints, however
// deep, throw Cancelled once a limit is passed. The limits belong to the calling thread; no signal
// is handled here. Several ranks throw together, so that none is left in a collective call.
#pragma once

#include <chrono>
#include <cmath>
#include <exception>
#include <functional>
#include <memory>

namespace dynkin::linear {

using Clock = std::chrono::steady_clock;
using Deadline = std::chrono::time_point<Clock, std::chrono::duration<double>>;
inline constexpr Deadline no_deadline{std::chrono::duration<double>(INFINITY)};

/// None, unless `seconds` is positive.
Deadline deadline_in(double seconds);
// Collective, and the same on every rank.
double seconds_until(Deadline deadline);
double seconds_since(Clock::time_point then);

struct Limits {
  Deadline deadline = no_deadline;
  /// Asked at every checkpoint, so it must be cheap. It need be true only once, and on one rank.
  std::function<bool()> interrupted{};
};

class Cancelled : public std::exception {
 public:
  explicit Cancelled(bool by_interrupt) : by_interrupt_(by_interrupt) {}
  bool by_interrupt() const { return by_interrupt_; }
  const char* what() const noexcept override {
    return by_interrupt_ ? "the run was interrupted" : "the time allowed ran out";
  }

 private:
  bool by_interrupt_;
};

/// Puts limits in force, in place of any others, for as long as it exists. If they have no
/// `interrupted`, the one in force stays.
class LimitScope {
 public:
  explicit LimitScope(Limits limits);
  LimitScope(const LimitScope&) = delete;
  LimitScope& operator=(const LimitScope&) = delete;
  ~LimitScope();

  struct State;

 private:
  std::unique_ptr<State> state_;
  State* outer_;
};

/// Null if there are none.
LimitScope::State* limits_in_force();

/// Puts the limits of another thread in force, while this one works for it. Only that thread asks
/// `interrupted`; the others see its answer.
class BorrowedLimits {
 public:
  explicit BorrowedLimits(LimitScope::State* limits);
  BorrowedLimits(const BorrowedLimits&) = delete;
  BorrowedLimits& operator=(const BorrowedLimits&) = delete;
  ~BorrowedLimits();

 private:
  LimitScope::State* own_;
};

/// Notes a limit that is passed, for the checkpoints of all threads, without throwing Cancelled.
void watch_limits();

template <class Work>
auto within(const Limits& limits, const Work& work) {
  const LimitScope scope(limits);
  return work();
}

/// Whether a checkpoint would throw. Collective.
bool is_cancelled();

/// Collective.
void checkpoint();

/// For inner loops. With several ranks it acts only under `cancellable`.
void local_checkpoint();

/// Runs work that makes no collective call, and then a checkpoint. Collective.
void cancellable(const std::function<void()>& work);

}  // namespace dynkin::linear
