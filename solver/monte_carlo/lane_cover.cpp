#include "solver/monte_carlo/lane_cover.hpp"

#include <algorithm>
#include <optional>

#include "solver/monte_carlo/lane_patterns.hpp"

namespace dynkin::monte_carlo {

namespace {

bool commutes(Op op) {
  return op == Op::add || op == Op::multiply || op == Op::min || op == Op::max || op == Op::equal ||
         op == Op::logical_and || op == Op::logical_or;
}

class Coverer {
 public:
  explicit Coverer(const Tape& tape);
  Cover cover(const std::vector<int>& outputs) const;

 private:
  struct Value {
    Op op = Op::variable;
    std::vector<int> operands{};  ///< just one for a square
    double constant = 0;
    int uses = 0;
  };

  bool is_constant(int value) const { return values_[value].op == Op::constant; }
  bool is_free_to_repeat(const Value& value) const;
  bool match(std::string_view pattern, std::size_t at, int index, std::vector<int>& leaves) const;
  Cover::Tile longest_tile(int index) const;

  std::vector<Value> values_;
};

Coverer::Coverer(const Tape& tape) : values_(tape.register_count()) {
  for (std::size_t k = 0; k < tape.constants().size(); ++k) {
    values_[tape.input_count() + k] = {.op = Op::constant, .constant = tape.constants()[k]};
  }
  for (const Tape::Instruction& each : tape.instructions()) {
    Value value{each.op, {each.operands.begin(), each.operands.begin() + operand_count(each.op)}};
    if (value.op == Op::multiply && value.operands[0] == value.operands[1]) {
      value.operands.pop_back();
    }
    if (value.op == Op::subtract && is_constant(value.operands[1])) {
      values_.push_back({.op = Op::constant, .constant = -values_[value.operands[1]].constant});
      value = {Op::add, {value.operands[0], static_cast<int>(values_.size()) - 1}};
    }
    for (const int operand : value.operands) ++values_[operand].uses;
    values_[each.result] = value;
  }
  for (const int output : tape.output_registers()) ++values_[output].uses;
}

/// Computing it again costs about as much as loading it.
bool Coverer::is_free_to_repeat(const Value& value) const {
  if (value.op == Op::less) return true;
  return (value.op == Op::add || value.op == Op::multiply) &&
         (is_constant(value.operands.front()) || is_constant(value.operands.back()));
}

bool Coverer::match(std::string_view pattern, std::size_t at, int index,
                    std::vector<int>& leaves) const {
  const Value& value = values_[index];
  const int arity = pattern_arity(pattern[at]);
  if (arity == 0) {
    leaves.push_back(index);
    return is_constant(index) == (pattern[at] == 'c');
  }
  if (value.op != pattern_op(pattern[at]) || std::ssize(value.operands) != arity) return false;
  if (at > 0 && value.uses > 1) {
    const bool has_only_leaves = pattern_part_end(pattern, at) == at + 1 + arity;
    if (!has_only_leaves || !is_free_to_repeat(value)) return false;
  }
  const std::size_t known_leaves = leaves.size();
  for (int turn = 0; turn < (commutes(value.op) ? arity : 1); ++turn) {
    leaves.resize(known_leaves);
    int matched = 0;
    for (std::size_t part = at + 1; matched < arity; ++matched) {
      if (!match(pattern, part, value.operands[(matched + turn) % arity], leaves)) break;
      part = pattern_part_end(pattern, part);
    }
    if (matched == arity) return true;
  }
  return false;
}

Cover::Tile Coverer::longest_tile(int index) const {
  std::optional<Cover::Tile> best;
  std::vector<int> leaves;
  for (std::size_t k = 0; k < lane_patterns.size(); ++k) {
    if (best && lane_patterns[k].size() <= lane_patterns[best->pattern].size()) continue;
    leaves.clear();
    if (match(lane_patterns[k], 0, index, leaves)) best = {k, index, leaves};
  }
  return best.value();  // every operation has a pattern of its own
}

Cover Coverer::cover(const std::vector<int>& outputs) const {
  Cover result;
  std::vector<bool> is_needed(values_.size());
  for (const int output : outputs) is_needed[output] = true;
  for (int index = static_cast<int>(values_.size()); index-- > 0;) {
    if (!is_needed[index] || values_[index].operands.empty()) continue;
    result.tiles.push_back(longest_tile(index));
    for (const int operand : result.tiles.back().operands) is_needed[operand] = true;
  }
  std::ranges::reverse(result.tiles);
  for (const Value& value : values_) {
    result.is_constant.push_back(value.op == Op::constant);
    result.constants.push_back(value.constant);
  }
  return result;
}

}  // namespace

Cover cover_tape(const Tape& tape) { return Coverer(tape).cover(tape.output_registers()); }

}  // namespace dynkin::monte_carlo
