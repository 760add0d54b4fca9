#include "solver/backward/derivatives/plateaus.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/generator/stopped_system.hpp"

namespace dynkin::backward {

namespace {

/// u(to) - u(from) by the form in which both are smallest, and that size.
std::array<double, 2> gap_between(const Deviations& known, int from, int to) {
  const auto size_in = [&](const Vector& u) { return std::abs(u[from]) + std::abs(u[to]); };
  const Vector& best = *std::ranges::min_element(known.values, {}, size_in);
  return {best[to] - best[from], size_in(best)};
}

}  // namespace

Plateaus::Plateaus(const Generator& generator)
    : generator_(&generator), forms_(generator.live.size()) {}

Plateaus::Plateaus(Plateaus fewer, int hub) : Plateaus(*fewer.generator_) {
  hubs_ = fewer.hubs_;
  hubs_.push_back(hub);
  fewer_ = std::make_unique<const Plateaus>(std::move(fewer));
  const LinearSystem& stopped = stopped_.emplace(stopped_system(*generator_, hubs_));
  misses_ = stopped.solve(generator_->matrix.leak);
  for (const int each : hubs_) {
    arrivals_.push_back(stopped.solve(stopping_rates(*generator_, {&each, 1})));
    for (std::size_t row = 0; row < forms_.size(); ++row) {
      if (arrivals_.back()[row] > 0.5) forms_[row] = arrivals_.size();
    }
  }
}

Deviations Plateaus::deviations(const Vector& field, const Vector& source) const {
  Deviations found{{whole_vector(generator_->sharing(), field)}, {0}, {field}};
  if (!stopped_) return found;
  const Deviations known = fewer_->deviations(field, source);
  const Vector until_hub = stopped_->solve(source);
  for (const int hub : hubs_) {
    const double offset = found.values.front()[hub];
    Vector values = until_hub;
    Vector sizes(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) {
      sizes[row] = std::abs(values[row]) + std::abs(offset * misses_[row]);
      values[row] -= offset * misses_[row];
    }
    for (std::size_t h = 0; h < hubs_.size(); ++h) {
      const auto [gap, size] = gap_between(known, hub, hubs_[h]);
      for (std::size_t row = 0; row < values.size() && hubs_[h] != hub; ++row) {
        values[row] += gap * arrivals_[h][row];
        sizes[row] += size * std::abs(arrivals_[h][row]);
      }
    }
    found.values.push_back(whole_vector(generator_->sharing(), values));
    found.offsets.push_back(offset);
    found.sizes.push_back(std::move(sizes));
  }
  return found;
}

}  // namespace dynkin::backward
