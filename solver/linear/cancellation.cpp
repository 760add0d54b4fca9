#include "solver/linear/cancellation.hpp"

#include <array>
#include <atomic>
#include <thread>
#include <utility>

#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

struct LimitScope::State {
  explicit State(Limits given) : limits(std::move(given)) {}

  Limits limits;
  std::thread::id owner = std::this_thread::get_id();
  bool acts_locally = ranks::count() == 1;
  std::atomic<bool> is_late = false;
  std::atomic<bool> is_interrupted = false;

  bool has_limit() const { return limits.deadline != no_deadline || limits.interrupted; }

  bool is_passed() {
    if (limits.deadline != no_deadline && Clock::now() > limits.deadline) is_late = true;
    const bool may_ask = limits.interrupted && std::this_thread::get_id() == owner;
    if (!is_interrupted && may_ask && limits.interrupted()) is_interrupted = true;
    return is_late || is_interrupted;
  }
};

namespace {

thread_local LimitScope::State* own_limits = nullptr;

double largest_on_ranks(double value) {
  ranks::maximum({&value, 1});
  return value;
}

Limits with_outer_interrupt(Limits limits) {
  if (!limits.interrupted && own_limits != nullptr)
    limits.interrupted = own_limits->limits.interrupted;
  return limits;
}

}  // namespace

Deadline deadline_in(double seconds) {
  return seconds > 0 ? Deadline(Clock::now()) + std::chrono::duration<double>(seconds)
                     : no_deadline;
}

double seconds_until(Deadline deadline) {
  return -largest_on_ranks((Deadline(Clock::now()) - deadline).count());
}

double seconds_since(Clock::time_point then) { return -seconds_until(then); }

LimitScope::LimitScope(Limits limits)
    : state_(std::make_unique<State>(with_outer_interrupt(std::move(limits)))),
      outer_(std::exchange(own_limits, state_->has_limit() ? state_.get() : nullptr)) {}

LimitScope::~LimitScope() { own_limits = outer_; }

LimitScope::State* limits_in_force() { return own_limits; }

BorrowedLimits::BorrowedLimits(LimitScope::State* limits)
    : own_(std::exchange(own_limits, limits)) {}

BorrowedLimits::~BorrowedLimits() { own_limits = own_; }

void watch_limits() {
  if (own_limits != nullptr) own_limits->is_passed();
}

bool is_cancelled() {
  LimitScope::State* state = own_limits;
  if (state == nullptr) return false;
  state->is_passed();
  std::array<double, 2> passed{state->is_late ? 1.0 : 0.0, state->is_interrupted ? 1.0 : 0.0};
  ranks::maximum(passed);
  state->is_late = passed[0] > 0;
  state->is_interrupted = passed[1] > 0;
  return state->is_late || state->is_interrupted;
}

void checkpoint() {
  if (is_cancelled()) throw Cancelled(own_limits->is_interrupted);
}

void local_checkpoint() {
  LimitScope::State* state = own_limits;
  if (state != nullptr && state->acts_locally && state->is_passed())
    throw Cancelled(state->is_interrupted);
}

void cancellable(const std::function<void()>& work) {
  LimitScope::State* state = own_limits;
  if (state == nullptr) return work();
  const bool acted_locally = std::exchange(state->acts_locally, true);
  try {
    work();
  } catch (const Cancelled&) {  // thrown again below, on every rank
  } catch (...) {
    state->acts_locally = acted_locally;
    throw;
  }
  state->acts_locally = acted_locally;
  checkpoint();
}

}  // namespace dynkin::linear
