#include "solver/monte_carlo/block.hpp"

#include <Random123/philox.h>

#include <algorithm>

#include "models/geometry/vectors.hpp"

namespace dynkin::monte_carlo {

Block::Block(const Stepper& stepper, const Streams& streams, std::uint64_t max_steps)
    : stepper_(&stepper),
      streams_(streams),
      kernels_(lane_kernels()),
      program_(stepper.update.tape, stepper.update.initial_state.size(), kernels_),
      max_updates_(std::max<std::uint64_t>(max_steps / stepper.update.steps, 1)),
      next_limit_check_(max_updates_),
      lane_state_(stepper.update.initial_state.size()),
      lane_outputs_(stepper.update.tape.output_count()) {}

std::optional<PathEnd> Block::add(std::uint64_t number) {
  const r123::Philox4x64::ctr_type counter{{number, streams_.start, streams_.stage, 0}};
  const auto bits = r123::Philox4x64()(counter, {{streams_.seed, 0}});
  const std::size_t lane = size();
  for (std::size_t k = 0; k < generators_.words.size(); ++k) {
    generators_.words[k][lane] = static_cast<std::uint32_t>(bits[k / 2] >> (k % 2 * 32));
  }
  const std::vector<double>& state = stepper_->update.initial_state;
  for (std::size_t k = 0; k < state.size(); ++k) program_.input(k)[lane] = state[k];
  if (stepper_->draw_start) {
    const auto [place, exit] = stepper_->draw_start({streams_, number, 0});
    if (exit)
      return PathEnd{
          place, 0, 0, PathFate::exited, *exit, std::vector<double>(stepper_->update.totals)};
    for (std::size_t i = 0; i < place.size(); ++i) program_.input(i)[lane] = place[i];
  }
  paths_.push_back({number, updates_, static_cast<double>(bits[2] >> 11U) * 0x1p-53});
  return std::nullopt;
}

State Block::place(std::size_t lane) {
  State point = State::zero(static_cast<int>(stepper_->domain.size()));
  for (std::size_t i = 0; i < point.size(); ++i) point[i] = program_.input(i)[lane];
  return geometry::clamped(point, stepper_->domain);
}

void Block::draw_variates(std::size_t lanes) {
  const Update& update = stepper_->update;
  std::size_t next = lane_state_.size();
  for (int k = 0; k < update.normal_pairs; ++k, next += 2) {
    kernels_.draw_normals(generators_, program_.input(next), program_.input(next + 1), lanes);
  }
  for (int k = 0; k < update.exponentials; ++k) {
    kernels_.draw_exponentials(generators_, program_.input(next++), lanes);
  }
  for (int k = 0; k < update.uniforms; ++k) {
    kernels_.draw_uniforms(generators_, program_.input(next++), lanes);
  }
}

void Block::inspect(std::size_t lane) {
  for (std::size_t k = 0; k < lane_state_.size(); ++k) lane_state_[k] = program_.input(k)[lane];
  for (std::size_t k = 0; k < lane_outputs_.size(); ++k)
    lane_outputs_[k] = program_.output(k)[lane];
  const RunningPath& path = paths_[lane];
  const std::uint64_t age = updates_ - path.first_update;
  if (auto end = stepper_->inspect(
          {lane_state_, lane_outputs_, path.tie_break, {streams_, path.number, age + 1}})) {
    end->steps += age * stepper_->update.steps;
    for (std::size_t k = first_total(); k < lane_state_.size(); ++k)
      end->totals.push_back(lane_outputs_[k]);
    finished_.push_back({path.number, std::move(*end)});
    ended_lanes_.push_back(lane);
  } else {
    for (std::size_t k = 0; k < lane_state_.size(); ++k)
      program_.output(k)[lane] = lane_outputs_[k];
  }
}

void Block::remove(std::size_t lane) {
  const std::size_t last = size() - 1;
  for (std::size_t k = 0; k < lane_state_.size(); ++k) {
    program_.input(k)[lane] = program_.input(k)[last];
  }
  for (auto& word : generators_.words) word[lane] = word[last];
  paths_[lane] = paths_.back();
  paths_.pop_back();
}

void Block::enforce_step_limit() {
  std::uint64_t greatest_age = 0;
  for (std::size_t lane = size(); lane-- > 0;) {
    const std::uint64_t age = updates_ - paths_[lane].first_update;
    if (age < max_updates_) {
      greatest_age = std::max(greatest_age, age);
      continue;
    }
    const std::uint64_t steps = age * stepper_->update.steps;
    finished_.push_back({number(lane), {place(lane), time(lane), steps, PathFate::step_limit}});
    for (std::size_t k = first_total(); k < lane_state_.size(); ++k)
      finished_.back().end.totals.push_back(program_.input(k)[lane]);
    remove(lane);
  }
  next_limit_check_ = updates_ + (max_updates_ - greatest_age);
}

const std::vector<FinishedPath>& Block::advance() {
  finished_.clear();
  ended_lanes_.clear();
  const std::size_t lanes = (size() + lane_granule - 1) / lane_granule * lane_granule;
  draw_variates(lanes);
  program_.run(lanes);

  std::array<std::size_t, block_lanes> flagged;  // NOLINT(*-member-init): written before it is read
  const double* margins = program_.output(lane_state_.size());
  const std::size_t count = kernels_.find_not_positive(margins, lanes, flagged.data());
  for (std::size_t k = 0; k < count && flagged[k] < size(); ++k) inspect(flagged[k]);

  program_.advance();
  for (std::size_t k = ended_lanes_.size(); k-- > 0;) remove(ended_lanes_[k]);
  if (++updates_ >= next_limit_check_) enforce_step_limit();
  return finished_;
}

}  // namespace dynkin::monte_carlo
