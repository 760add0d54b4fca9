#include "solver/monte_carlo/timetable.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/bounds.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

/// A resolved stretch of a wave is at most about this many radians long.
constexpr double radians_per_stretch = 3;
/// As a share of the time. No stretch resolves a cusp, and steps must still move the clock.
constexpr double shortest_stretch = 1e-10;

}  // namespace

Timetable::Timetable(const Case& problem, double first_length, bool resolves)
    : schedule_(problem),
      start_time_(problem.solve.start_time),
      period_(problem.model.period.value_or(INFINITY)),
      first_length_(std::min(first_length, period_)),
      resolves_(resolves),
      length_(first_length_) {}

double Timetable::margin(double elapsed) const {
  return switch_margin(std::abs(start_time_) + std::min(elapsed, end_of_time));
}

bool Timetable::varies(const Range& times) const {
  return std::ranges::any_of(schedule_.parts(), [&](const Expression& part) {
    const Range values = geometry::bounds_of(part, {times});
    return values.lower != values.upper;
  });
}

void Timetable::extend() const {
  const double begin = stretches_.empty() ? 0 : stretches_.back().end;
  const double from = start_time_ + begin;
  const double gap = margin(begin);
  if (begin >= end_of_time || schedule_.is_constant_after(from + gap))
    return stretches_.push_back({INFINITY, 0});

  const double least = shortest_stretch * (std::abs(start_time_) + begin + first_length_);
  const double period_end = start_time_ + period_;
  double to = schedule_.next_switch(from + 0.5 * gap,
                                    std::min(from + std::max(length_, least), period_end));
  if (to == from + std::max(length_, least)) length_ = 2 * std::max(length_, least);
  while (resolves_ && to - from > least && !schedule_.is_resolved({from + gap, to - gap})) {
    length_ = to - from;
    to = from + 0.5 * length_;
  }
  const bool is_paced = to - from > 2 * gap && varies({from + gap, to - margin(to - start_time_)});
  stretches_.push_back({to < period_end ? to - start_time_ : period_,
                        is_paced ? radians_per_stretch / std::max(to - from, least) : 0});
}

Stretch Timetable::stretch(std::size_t index) const {
  const std::scoped_lock lock(mutex_);
  while (index >= stretches_.size() && (stretches_.empty() || stretches_.back().end < period_))
    extend();
  Stretch found = stretches_[index % stretches_.size()];
  if (const std::size_t periods = index / stretches_.size(); periods > 0)
    found.end += static_cast<double>(periods) * period_;
  return found;
}

}  // namespace dynkin::monte_carlo
