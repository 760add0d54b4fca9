#include "models/formulas/tape.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <stdexcept>
#include <unordered_map>
#include <unordered_set>

namespace dynkin {

namespace {

constexpr std::size_t block_width = 64;

/// Every distinct part of the formulas, operands first.
void list_parts(const Expression& formula, std::unordered_set<const void*>& seen,
                std::vector<Expression>& parts) {
  if (!seen.insert(formula.identity()).second) return;
  for (const Expression& operand : formula.operands()) list_parts(operand, seen, parts);
  parts.push_back(formula);
}

/// Arithmetic gets loops of its own, which the compiler vectorises.
void compute_block(Op op, double* __restrict result, const double* a, const double* b,
                   const double* c) {
  const auto each = [&](auto function) {
    for (std::size_t p = 0; p < block_width; ++p) result[p] = function(p);
  };
  switch (op) {
    case Op::add: return each([&](std::size_t p) { return a[p] + b[p]; });
    case Op::subtract: return each([&](std::size_t p) { return a[p] - b[p]; });
    case Op::multiply: return each([&](std::size_t p) { return a[p] * b[p]; });
    case Op::divide: return each([&](std::size_t p) { return a[p] / b[p]; });
    default: return each([&](std::size_t p) { return compute(op, a[p], b[p], c[p]); });
  }
}

}  // namespace

Tape::Tape(std::span<const Expression> outputs, int least_inputs) : input_count_(least_inputs) {
  std::unordered_set<const void*> seen;
  std::vector<Expression> parts;
  for (const Expression& output : outputs) list_parts(output, seen, parts);
  for (const Expression& part : parts) {
    if (part.op() == Op::variable) input_count_ = std::max(input_count_, part.variable_index() + 1);
    if (part.op() == Op::parameter || part.op() == Op::time)
      throw std::logic_error("a tape needs numbers for the parameters and the time");
  }

  std::unordered_map<const void*, int> register_of;
  std::map<std::uint64_t, int> known_constants;
  for (const Expression& part : parts) {
    if (part.op() == Op::variable) register_of[part.identity()] = part.variable_index();
    if (!part.is_constant()) continue;
    const auto [entry, is_new] =
        known_constants.try_emplace(std::bit_cast<std::uint64_t>(part.value()), register_count());
    if (is_new) constants_.push_back(part.value());
    register_of[part.identity()] = entry->second;
  }

  std::map<std::pair<Op, std::array<int, 3>>, int> known_results;
  for (const Expression& part : parts) {
    if (part.operands().empty()) continue;
    std::array<int, 3> operands{};
    std::ranges::transform(part.operands(), operands.begin(),
                           [&](const Expression& e) { return register_of.at(e.identity()); });
    const bool commutes = part.op() == Op::add || part.op() == Op::multiply;
    if (commutes && operands[0] > operands[1]) std::swap(operands[0], operands[1]);
    const auto [entry, is_new] = known_results.try_emplace({part.op(), operands}, register_count());
    if (is_new) instructions_.push_back({part.op(), entry->second, operands});
    register_of[part.identity()] = entry->second;
  }
  for (const Expression& output : outputs) {
    output_registers_.push_back(register_of.at(output.identity()));
  }
}

int Tape::register_count() const {
  return input_count_ + static_cast<int>(constants_.size() + instructions_.size());
}

void Tape::evaluate(std::span<const double> inputs, std::span<double> outputs) const {
  thread_local std::vector<double> storage;
  if (std::ssize(storage) < register_count()) storage.resize(register_count());
  double* registers = storage.data();
  std::copy_n(inputs.begin(), input_count_, registers);
  std::copy(constants_.begin(), constants_.end(), registers + input_count_);
  for (const auto& [op, result, from] : instructions_) {
    const double a = registers[from[0]];
    const double b = registers[from[1]];
    if (op == Op::multiply) {
      registers[result] = a * b;
    } else if (op == Op::add) {
      registers[result] = a + b;
    } else {
      registers[result] = compute(op, a, b, registers[from[2]]);
    }
  }
  for (std::size_t k = 0; k < output_registers_.size(); ++k) {
    outputs[k] = registers[output_registers_[k]];
  }
}

void Tape::evaluate_block(std::size_t count, std::span<const double> inputs,
                          std::span<double> outputs) const {
  std::vector<double> registers(register_count() * block_width);
  const auto lanes = [&](std::size_t index) { return registers.data() + index * block_width; };
  for (std::size_t k = 0; k < constants_.size(); ++k) {
    std::fill_n(lanes(input_count_ + k), block_width, constants_[k]);
  }
  for (std::size_t first = 0; first < count; first += block_width) {
    const std::size_t width = std::min(block_width, count - first);
    for (int i = 0; i < input_count_; ++i) std::copy_n(&inputs[i * count + first], width, lanes(i));
    for (const auto& [op, result, from] : instructions_) {
      compute_block(op, lanes(result), lanes(from[0]), lanes(from[1]), lanes(from[2]));
    }
    for (std::size_t k = 0; k < output_registers_.size(); ++k) {
      std::copy_n(lanes(output_registers_[k]), width, &outputs[k * count + first]);
    }
  }
}

double evaluate(const Expression& formula, std::span<const double> inputs) {
  double value = 0;
  Tape({&formula, 1}).evaluate(inputs, {&value, 1});
  return value;
}

}  // namespace dynkin
