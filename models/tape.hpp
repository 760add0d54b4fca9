// Formulas compiled to straight-line code, with common parts computed once.
#pragma once

#include <span>
#include <vector>

#include "models/expression.hpp"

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
  explicit Tape(std::span<const Expression> outputs, int input_count = 2);

  /// One point.
  void evaluate(std::span<const double> inputs, std::span<double> outputs) const;

  /// `count` points: input i of point p is `inputs[i * count + p]`, and likewise the outputs.
  void evaluate_block(std::size_t count, std::span<const double> inputs,
                      std::span<double> outputs) const;

  int input_count() const { return input_count_; }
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

/// One formula at one point. Compiles it each time: keep a Tape for repeated use.
double evaluate(const Expression& formula, std::span<const double> inputs);

}  // namespace dynkin
