#include "solver/backward/states/shared_states.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "solver/backward/states/hull.hpp"
#include "solver/linear/exchange.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

namespace {

/// Bounds on the change of the sum of the variables whose bits are set.
Range summed_change(const Box& changes, unsigned axes) {
  Range sum{0, 0};
  for (; axes != 0; axes &= axes - 1) {
    const Range& change = changes[std::countr_zero(axes)];
    sum = {sum.lower + change.lower, sum.upper + change.upper};
  }
  return sum;
}

/// 1 if the events only lower a sum, -1 if they only raise it, and 0 if they do both.
double falling_sign(const std::vector<Box>& events, unsigned axes) {
  bool rises = false;
  bool falls = false;
  for (std::size_t e = 0; e < events.size() && !(rises && falls); ++e) {
    const Range change = summed_change(events[e], axes);
    rises |= change.upper > 0;
    falls |= change.lower < 0;
  }
  return !rises ? 1 : falls ? 0 : -1;
}

/// Among the variables that are left: one that moves one way, or else the shortest sum that does,
/// or else the first.
unsigned next_key(const std::vector<Box>& events, unsigned left) {
  const auto moves = [&](unsigned axes) {
    return std::ranges::any_of(events, [&](const Box& changes) {
      const Range change = summed_change(changes, axes);
      return change.lower > 0 || change.upper < 0;
    });
  };
  unsigned best = 0;
  for (unsigned axes = 1; axes <= left; ++axes) {
    if ((axes & ~left) != 0 || (best != 0 && std::popcount(axes) >= std::popcount(best))) continue;
    if (falling_sign(events, axes) != 0 && (std::has_single_bit(axes) || moves(axes))) best = axes;
  }
  return best != 0 ? best : left & (~left + 1);
}

}  // namespace

SharedStates::SharedStates(const Case& problem) : own_(problem.model.dimension()) {
  std::vector<Box> events;  // the bounds on their changes
  for (const Event& event : problem.model.events) {
    Box& changes = events.emplace_back(problem.domain);
    for (int axis = 0; axis < own_.dimension(); ++axis)
      changes[axis] = change_bounds(event, axis, problem.domain);
  }
  for (unsigned left = (1U << own_.dimension()) - 1; left != 0;) {
    const unsigned axes = next_key(events, left);
    Key& key = keys_.emplace_back(Key{{}, falling_sign(events, axes) < 0 ? -1.0 : 1.0});
    for (unsigned rest = axes; rest != 0; rest &= rest - 1)
      key.axes.push_back(std::countr_zero(rest));
    left &= ~std::bit_floor(axes);  // which the others give
    // The later keys matter only to the events that leave this one alone.
    std::erase_if(events, [&](const Box& changes) {
      const Range change = summed_change(changes, axes);
      return change.lower > 0 || change.upper < 0;
    });
  }
}

long SharedStates::count() const {
  return std::lround(sum_over_ranks(linear::Sharing::all_ranks, own_.size()));
}

bool SharedStates::precedes(std::span<const double> a, std::span<const double> b) const {
  for (const auto& [axes, sign] : keys_) {
    double difference = 0;
    for (const int axis : axes) difference += a[axis] - b[axis];
    if (difference != 0) return sign * difference < 0;
  }
  return false;
}

int SharedStates::owner(std::span<const double> state) const {
  if (shares_.empty()) return 0;
  const auto later =
      std::partition_point(shares_.begin() + 1, shares_.end(),
                           [&](const Share& share) { return !precedes(state, share.first); });
  return (later - 1)->rank;
}

std::vector<int> SharedStates::sorted_numbers() const {
  std::vector<int> numbers(own_.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  const auto by_state = [&](int a, int b) { return precedes(own_[a], own_[b]); };
  std::stable_sort(numbers.begin() + sorted_, numbers.end(), by_state);
  std::inplace_merge(numbers.begin(), numbers.begin() + sorted_, numbers.end(), by_state);
  return numbers;
}

// A state is added by its owner, so the ranks' runs stay in order, and only their ends move.
void SharedStates::arrange(const std::function<bool(std::span<const double>)>& keeps) {
  std::vector<int> numbers = sorted_numbers();
  std::erase_if(numbers, [&](int number) { return !keeps(own_[number]); });
  const long own_count = std::ssize(numbers);
  const std::vector<long> counts = ranks::concatenate<long>({&own_count, 1});
  const long total = std::reduce(counts.begin(), counts.end());
  const auto first_of = [&](std::size_t rank) { return total * rank / counts.size(); };

  const int dimension = own_.dimension();
  std::vector<std::vector<double>> parts(counts.size());
  std::size_t row = std::reduce(counts.begin(), counts.begin() + ranks::index());
  std::size_t rank = 0;
  for (const int number : numbers) {
    while (row >= first_of(rank + 1)) ++rank;
    if (parts[rank].empty()) parts[rank].reserve(dimension * (first_of(rank + 1) - row));
    parts[rank].insert(parts[rank].end(), own_[number].begin(), own_[number].end());
    ++row;
  }
  own_ = StateSet(dimension);
  parts = ranks::exchange(std::move(parts));
  for (std::size_t k = 1; k < parts.size(); ++k)
    parts[0].insert(parts[0].end(), parts[k].begin(), parts[k].end());
  own_ = StateSet(dimension, std::move(parts[0]));
  sorted_ = own_.size();
  first_row_ = static_cast<int>(first_of(ranks::index()));

  std::vector<Share> share;
  if (own_.size() > 0) share.push_back({State(own_[0]), ranks::index()});
  shares_ = ranks::concatenate<Share>(share);
}

std::vector<int> SharedStates::rows_of(std::span<const double> states) const {
  const std::size_t dimension = own_.dimension();
  std::vector<std::vector<double>> questions(ranks::count());
  std::vector<int> owners;
  for (std::size_t k = 0; k < states.size(); k += dimension) {
    const std::span<const double> state = states.subspan(k, dimension);
    std::vector<double>& list = questions[owners.emplace_back(owner(state))];
    list.insert(list.end(), state.begin(), state.end());
  }
  std::vector<std::vector<int>> answers;
  for (const std::vector<double>& list : ranks::exchange(std::move(questions))) {
    std::vector<int>& rows = answers.emplace_back();
    for (std::size_t k = 0; k < list.size(); k += dimension) {
      const int number = own_.find(std::span(list).subspan(k, dimension));
      rows.push_back(number < 0 ? -1 : first_row_ + number);
    }
  }
  answers = ranks::exchange(std::move(answers));
  std::vector<std::size_t> taken(answers.size());
  for (int& each : owners) each = answers[each][taken[each]++];
  return owners;
}

}  // namespace dynkin::backward
