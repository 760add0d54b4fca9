#include "solver/monte_carlo/lane_program.hpp"

#include <algorithm>

#include "solver/monte_carlo/lane_cover.hpp"

namespace dynkin::monte_carlo {

namespace {

/// The register of each value, or -1 if it needs none. Inputs and outputs keep theirs.
std::vector<int> assign_registers(const Tape& tape, const Cover& cover) {
  std::vector<int> uses(cover.constants.size());
  for (const Cover::Tile& tile : cover.tiles) {
    for (const int value : tile.operands) ++uses[value];
  }
  std::vector<int> register_of(uses.size(), -1);
  int count = 0;
  for (; count < tape.input_count(); ++count) {
    register_of[count] = count;
    ++uses[count];
  }
  for (const int value : tape.output_registers()) {
    if (cover.is_constant[value] && register_of[value] < 0) register_of[value] = count++;
    ++uses[value];
  }
  std::vector<int> spare;
  for (const Cover::Tile& tile : cover.tiles) {
    for (const int value : tile.operands) {
      if (--uses[value] == 0 && register_of[value] >= 0) spare.push_back(register_of[value]);
    }
    if (spare.empty()) spare.push_back(count++);
    register_of[tile.result] = spare.back();
    spare.pop_back();
  }
  return register_of;
}

}  // namespace

LaneProgram::LaneProgram(const Tape& tape, std::size_t state_size, const LaneKernels& kernels) {
  const Cover cover = cover_tape(tape);
  const std::vector<int> register_of = assign_registers(tape, cover);
  constants_ = cover.constants;
  registers_.resize(std::ranges::max(register_of) + 1);
  std::vector<double*> addresses;
  for (Register& each : registers_) addresses.push_back(each.lanes.data());
  const auto lanes_of = [&](int value) { return addresses[register_of[value]]; };

  for (Layout* layout : {&current_, &other_}) {
    for (const Cover::Tile& tile : cover.tiles) {
      Call& call = layout->calls.emplace_back();
      call.kernel = kernels.loops[tile.pattern];
      call.result = lanes_of(tile.result);
      std::ranges::transform(tile.operands, call.operands.begin(), [&](int value) {
        return cover.is_constant[value] ? &constants_[value] : lanes_of(value);
      });
    }
    layout->inputs.assign(addresses.begin(), addresses.begin() + tape.input_count());
    for (const int value : tape.output_registers()) {
      layout->outputs.push_back(lanes_of(value));
      if (cover.is_constant[value]) std::fill_n(lanes_of(value), block_lanes, constants_[value]);
    }
    for (std::size_t k = 0; k < state_size; ++k) {
      std::swap(addresses[k], addresses[register_of[tape.output_registers()[k]]]);
    }
  }
}

}  // namespace dynkin::monte_carlo
