#include "solver/monte_carlo/lane_program.hpp"

#include <algorithm>
#include <span>

namespace dynkin::monte_carlo {

namespace {

/// An instruction on the values of a tape, which are numbered as its registers are.
struct Operation {
  Op op;
  Fusion fusion;
  int result;
  std::vector<int> operands;
};

bool is_tape_constant(const Tape& tape, int value) {
  return value >= tape.input_count() && value < tape.input_count() + std::ssize(tape.constants());
}

/// How often each value is read. An output counts as one more reading, which never comes.
std::vector<int> count_uses(const Tape& tape, std::span<const Operation> operations) {
  std::vector<int> uses(tape.register_count());
  for (const Operation& operation : operations) {
    for (const int value : operation.operands) ++uses[value];
  }
  for (const int value : tape.output_registers()) ++uses[value];
  return uses;
}

std::vector<Operation> list_operations(const Tape& tape) {
  std::vector<Operation> operations;
  for (const auto& [op, result, from] : tape.instructions()) {
    std::vector<int> operands(from.begin(), from.begin() + operand_count(op));
    if ((op == Op::min || op == Op::max) && is_tape_constant(tape, operands[0])) {
      std::swap(operands[0], operands[1]);
    }
    operations.push_back({op, Fusion::none, result, operands});
  }
  return operations;
}

/// Moves each product that only one sum or difference reads into that operation.
std::vector<Operation> fuse_products(const Tape& tape, std::vector<Operation> operations) {
  std::vector<int> uses = count_uses(tape, operations);
  const int first_result = tape.register_count() - static_cast<int>(operations.size());
  for (Operation& sum : operations) {
    if (sum.op != Op::add && sum.op != Op::subtract) continue;
    for (const int side : {1, 0}) {
      const int value = sum.operands[side];
      if (value < first_result || uses[value] != 1) continue;
      const Operation& product = operations[value - first_result];
      if (product.op != Op::multiply) continue;
      const Fusion difference = side == 0 ? Fusion::minus : Fusion::subtracted_from;
      sum.fusion = sum.op == Op::add ? Fusion::plus : difference;
      sum.operands = {product.operands[0], product.operands[1], sum.operands[1 - side]};
      uses[value] = 0;
      break;
    }
  }
  std::erase_if(operations, [&](const Operation& each) { return uses[each.result] == 0; });
  return operations;
}

/// The register of each value, or -1 if it needs none. Inputs and outputs keep theirs.
std::vector<int> assign_registers(const Tape& tape, std::span<const Operation> operations) {
  std::vector<int> uses = count_uses(tape, operations);
  std::vector<int> register_of(uses.size(), -1);
  int count = 0;
  for (; count < tape.input_count(); ++count) {
    register_of[count] = count;
    ++uses[count];
  }
  for (const int value : tape.output_registers()) {
    if (is_tape_constant(tape, value)) register_of[value] = count++;
  }
  std::vector<int> spare;
  for (const Operation& operation : operations) {
    for (const int value : operation.operands) {
      if (--uses[value] == 0 && register_of[value] >= 0) spare.push_back(register_of[value]);
    }
    if (spare.empty()) spare.push_back(count++);
    register_of[operation.result] = spare.back();
    spare.pop_back();
  }
  return register_of;
}

}  // namespace

LaneProgram::LaneProgram(const Tape& tape, const LaneKernels& kernels)
    : constants_(tape.constants()) {
  const std::vector<Operation> operations = fuse_products(tape, list_operations(tape));
  const std::vector<int> register_of = assign_registers(tape, operations);
  registers_.resize(std::ranges::max(register_of) + 1);
  const auto lanes_of = [&](int value) { return registers_[register_of[value]].lanes.data(); };
  const auto constant = [&](int value) { return &constants_[value - tape.input_count()]; };

  for (const auto& [op, fusion, result, operands] : operations) {
    std::array<const double*, 3> from{input(0), input(0), input(0)};
    unsigned uniform = 0;
    for (std::size_t k = 0; k < operands.size(); ++k) {
      const bool is_constant = is_tape_constant(tape, operands[k]);
      from[k] = is_constant ? constant(operands[k]) : lanes_of(operands[k]);
      uniform |= static_cast<unsigned>(is_constant) << k;
    }
    calls_.push_back(
        {kernels.arithmetic(op, fusion, uniform), lanes_of(result), from[0], from[1], from[2]});
  }
  for (const int value : tape.output_registers()) {
    outputs_.push_back(lanes_of(value));
    if (is_tape_constant(tape, value)) std::fill_n(outputs_.back(), block_lanes, *constant(value));
  }
}

}  // namespace dynkin::monte_carlo
