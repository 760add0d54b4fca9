#include "solver/backward/unsteady/mean_generator.hpp"

#include <algorithm>

namespace dynkin::backward {

namespace {

constexpr double longest_stay = 1e280;

}  // namespace

MeanGenerator::Rate& MeanGenerator::Row::towards(int target, std::size_t hint) {
  if (hint < rates.size() && rates[hint].target == target) return rates[hint];
  const auto found = std::ranges::find(rates, target, &Rate::target);
  return found != rates.end() ? *found : rates.emplace_back(Rate{target});
}

void MeanGenerator::add(const Generator& generator, std::span<const double> occupation) {
  const RateMatrix& matrix = generator.matrix;
  if (rows_.empty()) {
    rows_.resize(matrix.rows());
    indices_ = matrix.indices;
    exit_count_ = generator.exit_count;
  }
  auto outflow = generator.outflows.begin();
  for (int i = 0; i < matrix.rows(); ++i) {
    Row& row = rows_[i];
    const double time = occupation[i] < longest_stay ? std::max(occupation[i], 0.0) : longest_stay;
    double share = 0;
    if (generator.live[i] != 0 && time > 0) {
      const double kept = row.time / (row.time + time);
      share = time / (row.time += time);
      for (Rate& rate : row.rates) rate.mean *= kept;
      for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k)
        row.towards(matrix.columns[k], k - matrix.offsets[i]).mean += share * matrix.rates[k];
    }
    for (; outflow != generator.outflows.end() && outflow->row == i; ++outflow) {
      Rate& rate = row.towards(-1 - outflow->outcome, 0);
      rate.mean += share * outflow->rate;
      if (generator.live[i] == 0) rate.stopped += time * outflow->rate;
      if (generator.live[i] != 0 || rate.mean == 0) rate.at = outflow->at;
    }
  }
}

void MeanGenerator::add_evenly(const Generator& generator, double time, double stopping) {
  Vector occupation;
  for (const char live : generator.live) occupation.push_back(live != 0 ? time : stopping * time);
  add(generator, occupation);
}

Generator MeanGenerator::generator() const {
  GeneratorBuilder builder(exit_count_, Sharing::alone, 0);
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const Row& row = rows_[i];
    double stay = row.time;
    for (const Rate& rate : row.rates) stay += row.time > 0 ? 0 : rate.stopped;
    for (const auto& [target, mean, stopped, at] : row.rates) {
      if (target >= 0) builder.link(target, mean);
      if (target < 0) builder.stop(-1 - target, mean + std::min(stopped / stay, longest_stay), at);
    }
    builder.finish_row(indices_[i], row.time > 0);
  }
  return std::move(builder).generator();
}

}  // namespace dynkin::backward
