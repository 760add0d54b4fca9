// Formulas compiled to straight-line code, with common parts computed once.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "models/formulas/expression.hpp"

namespace dynkin {

/// Registers hold the inputs, then the constants, then one result per instruction.
/// Evaluation is const and safe from several threads.
class Tape {
 public:
  struct Instruction {
    Op op;
    int result;
    std::array<int, 3> operands;  ///< unused ones are 0
  };

  Tape() = default;
  /// Of variables alone. It has inputs up to the last that occurs, or `least_inputs`.
  explicit Tape(std::span<const Expression> outputs, int least_inputs = 0);

  /// One point.
  void evaluate(std::span<const double> inputs, std::span<double> outputs) const;

  /// `count` points: input i of point p is `inputs[i * count + p]`, and likewise the outputs.
  void evaluate_block(std::size_t count, std::span<const double> inputs,
                      std::span<double> outputs) const;

  int input_count() const { return input_count_; }
  std::size_t output_count() const { return output_registers_.size(); }
  int register_count() const;
  const std::vector<double>& constants() const { return constants_; }
  const std::vector<Instruction>& instructions() const { return instructions_; }
  const std::vector<int>& output_registers() const { return output_registers_; }

 private:
  int input_count_ = 0;
  std::vector<double> constants_;
  std::vector<Instruction> instructions_;
  std::vector<int> output_registers_;
};

/// Calls `visit(batch, values)` for successive runs of points that are short enough to stay in the
/// cache. Output k at point p of the batch is `values[k * batch.size() + p]`.
template <class Point, class Visit>
void evaluate_in_batches(const Tape& tape, std::span<const Point> points, const Visit& visit) {
  constexpr std::size_t longest = 2048;
  std::vector<double> inputs;
  std::vector<double> outputs;
  for (std::size_t first = 0; first < points.size(); first += longest) {
    const std::span<const Point> batch =
        points.subspan(first, std::min(longest, points.size() - first));
    inputs.clear();
    for (int i = 0; i < tape.input_count(); ++i) {
      for (const Point& point : batch) inputs.push_back(point[i]);
    }
    outputs.resize(tape.output_count() * batch.size());
    tape.evaluate_block(batch.size(), inputs, outputs);
    visit(batch, outputs.data());
  }
}

/// One formula at one point. Compiles it each time: keep a Tape for repeated use.
double evaluate(const Expression& formula, std::span<const double> inputs);

}  // namespace dynkin
