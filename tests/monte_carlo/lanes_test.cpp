// The vector loops, in every instruction set that this processor has.
#include <hwy/targets.h>

#include <random>

#include "solver/monte_carlo/lane_program.hpp"
#include "solver/monte_carlo/sample.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

std::vector<LaneKernels> kernels_of_every_target() {
  std::vector<LaneKernels> all;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    all.push_back(lane_kernels());
  }
  hwy::SetSupportedTargetsForTest(0);
  return all;
}

/// The formula that a pattern stands for, with a new variable or constant for each operand.
Expression pattern_formula(std::string_view pattern, std::size_t& at, int& operands) {
  const char symbol = pattern[at++];
  if (symbol == 'v') return Expression::variable(operands++);
  if (symbol == 'c') return 0.3 + 0.4 * operands++;
  std::array<Expression, 3> parts;
  for (int k = 0; k < pattern_arity(symbol); ++k) parts[k] = pattern_formula(pattern, at, operands);
  return Expression::make(pattern_op(symbol), parts[0], parts[symbol == 'q' ? 0 : 1], parts[2]);
}

/// The first lane in which the program and the tape differ, if any.
std::optional<std::size_t> differing_lane(const Tape& tape, const LaneKernels& kernels) {
  constexpr std::array awkward{0.0, 0.7, -1.0, 1e5, -800.0, HUGE_VAL, double{NAN}};
  std::mt19937 random(5);
  LaneProgram program(tape, 0, kernels);
  std::vector<std::vector<double>> inputs(block_lanes);
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    for (int k = 0; k < tape.input_count(); ++k) {
      inputs[lane].push_back(random() % 5 == 0 ? awkward[random() % awkward.size()]
                                               : 0x1p-30 * random() - 1);
      program.input(k)[lane] = inputs[lane].back();
    }
  }
  program.run(block_lanes);
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    double exact = 0;
    tape.evaluate(inputs[lane], {&exact, 1});
    const double found = program.output(0)[lane];
    const bool agrees = std::isnan(exact) ? std::isnan(found)
                                          : found == exact || std::abs(found - exact) <
                                                                  1e-11 * (1 + std::abs(exact));
    if (!agrees) return lane;
  }
  return std::nullopt;
}

}  // namespace

TEST_CASE("every vector loop computes what the tape does") {
  for (const LaneKernels& kernels : kernels_of_every_target()) {
    for (const std::string_view pattern : lane_patterns) {
      CAPTURE(kernels.instruction_set, pattern);
      std::size_t at = 0;
      int operands = 0;
      const Expression formula = pattern_formula(pattern, at, operands);
      CHECK_FALSE(differing_lane(Tape({&formula, 1}, operands), kernels));
    }
  }
}

TEST_CASE("the vector functions keep their digits over a wide range") {
  const Expression x = Expression::variable(0);
  std::vector<Expression> formulas;
  for (int op = static_cast<int>(Op::sinh); op <= static_cast<int>(Op::round); ++op)
    formulas.push_back(Expression::make(static_cast<Op>(op), x));
  for (int order = 0; order < 7; ++order)
    formulas.push_back(Expression::make(Op::polygamma, order, x));
  std::vector<double> arguments{0.5 - 0x1p-54, 1, 2, 2.5, 1000, 0x1p52 + 1};
  while (arguments.size() < block_lanes / 2)
    arguments.push_back(1e-6 * std::pow(1.37, arguments.size()));
  for (std::size_t k = 0; k < block_lanes / 2; ++k) arguments.push_back(-arguments[k]);

  for (const LaneKernels& kernels : kernels_of_every_target()) {
    for (const Expression& formula : formulas) {
      LaneProgram program(Tape({&formula, 1}), 0, kernels);
      std::ranges::copy(arguments, program.input(0));
      program.run(block_lanes);
      for (std::size_t lane = 0; lane < block_lanes; ++lane) {
        const double exact = evaluate(formula, {&arguments[lane], 1});
        const double found = program.output(0)[lane];
        const double tolerance = exact == std::round(exact) && std::abs(exact) < 1e3 ? 0 : 1e-13;
        if (found == exact || (std::isnan(found) && std::isnan(exact))) continue;
        CAPTURE(kernels.instruction_set, formula.op(), arguments[lane]);
        CHECK(std::abs(found / exact - 1) <= tolerance);
      }
    }
  }
}

TEST_CASE("random formulas with shared parts compile to the same values") {
  constexpr std::array ops{Op::add, Op::subtract, Op::multiply, Op::multiply, Op::add,   Op::min,
                           Op::max, Op::less,     Op::select,   Op::abs,      Op::negate};
  std::mt19937 random(11);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<Expression> parts{Expression::variable(0), Expression::variable(1), 0.25, -1.5};
    const auto any_part = [&] { return parts[random() % parts.size()]; };
    Expression sum = 0;
    for (int k = 0; k < 12; ++k) {
      parts.push_back(
          Expression::make(ops[random() % ops.size()], any_part(), any_part(), any_part()));
      if (k % 4 == 3) sum = sum + parts.back();
    }
    CAPTURE(trial);
    CHECK_FALSE(differing_lane(Tape({&sum, 1}, 2), lane_kernels()));
  }
}

TEST_CASE("the random variates have the right moments") {
  for (const LaneKernels& kernels : kernels_of_every_target()) {
    CAPTURE(kernels.instruction_set);
    Generators generators;
    std::mt19937 random(3);
    for (auto& word : generators.words) std::ranges::generate(word, std::ref(random));
    alignas(64) std::array<double, block_lanes> first{};
    alignas(64) std::array<double, block_lanes> second{};
    alignas(64) std::array<double, block_lanes> wait{};
    alignas(64) std::array<double, block_lanes> uniform{};
    std::array<Sample, 6> samples;
    for (int draw = 0; draw < 1000; ++draw) {
      kernels.draw_normals(generators, first.data(), second.data(), block_lanes);
      kernels.draw_exponentials(generators, wait.data(), block_lanes);
      kernels.draw_uniforms(generators, uniform.data(), block_lanes);
      for (std::size_t lane = 0; lane < block_lanes; ++lane) {
        samples[0].add(1 + first[lane] + 2 * second[lane]);
        samples[1].add(std::pow(first[lane] * second[lane], 2));
        samples[2].add(std::pow(second[lane], 4));
        samples[3].add(wait[lane]);
        samples[4].add(uniform[lane]);
        samples[5].add(wait[lane] * uniform[lane]);
      }
    }
    const std::array means{1.0, 1.0, 3.0, 1.0, 0.5, 0.5};
    for (std::size_t k = 0; k < means.size(); ++k) check_covers(samples[k].mean(), means[k]);
    check_covers(samples[0].standard_deviation(), std::sqrt(5));
    check_covers(samples[3].standard_deviation(), 1);
    check_covers(samples[4].standard_deviation(), std::sqrt(1.0 / 12));
  }
}

}  // namespace dynkin::monte_carlo
