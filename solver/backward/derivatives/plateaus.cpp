#include "solver/backward/derivatives/plateaus.hpp"

#include <cmath>

#include "solver/backward/generator/stopped_system.hpp"

namespace dynkin::backward {

Plateaus::Plateaus(const Generator& generator, std::vector<int> hubs)
    : sharing_(generator.sharing()), hubs_(std::move(hubs)), forms_(generator.live.size()) {
  if (hubs_.empty()) return;
  const LinearSystem& stopped = stopped_.emplace(stopped_system(generator, hubs_));
  misses_ = stopped.solve(generator.matrix.leak);
  for (const int hub : hubs_) {
    arrivals_.push_back(stopped.solve(stopping_rates(generator, {&hub, 1})));
    for (std::size_t row = 0; row < forms_.size(); ++row) {
      if (arrivals_.back()[row] > 0.5) forms_[row] = arrivals_.size();
    }
  }
}

Deviations Plateaus::deviations(const Vector& field, const Vector& source) const {
  Deviations found{{whole_vector(sharing_, field)}, {0}, {field}};
  if (!stopped_) return found;
  const Vector until_hub = stopped_->solve(source);
  for (const int hub : hubs_) {
    const double offset = found.values.front()[hub];
    Vector values = until_hub;
    Vector sizes(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) {
      sizes[row] = std::abs(values[row]) + std::abs(offset * misses_[row]);
      values[row] -= offset * misses_[row];
      for (std::size_t h = 0; h < hubs_.size(); ++h) {
        if (hubs_[h] == hub) continue;
        const double there = found.values.front()[hubs_[h]];
        values[row] += (there - offset) * arrivals_[h][row];
        sizes[row] += (std::abs(there) + std::abs(offset)) * std::abs(arrivals_[h][row]);
      }
    }
    found.values.push_back(whole_vector(sharing_, values));
    found.offsets.push_back(offset);
    found.sizes.push_back(std::move(sizes));
  }
  return found;
}

}  // namespace dynkin::backward
