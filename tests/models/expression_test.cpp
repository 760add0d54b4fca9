#include "models/formulas/expression.hpp"

#include <catch2/catch.hpp>
#include <cmath>

#include "models/formulas/tape.hpp"

using namespace dynkin;

TEST_CASE("first and second derivatives of every operation match differences") {
  const Expression x = Expression::variable(0);
  const Expression y = Expression::variable(1);
  const Op op = GENERATE(Op::negate, Op::sqrt, Op::exp, Op::log, Op::sin, Op::cos, Op::tan,
                         Op::tanh, Op::abs, Op::add, Op::subtract, Op::multiply, Op::divide,
                         Op::power, Op::min, Op::max, Op::select);
  Expression formula = Expression::make(op, 0.7 * x * y + 0.2, x * x + 1.3 * y, y);
  for (const int variable : {0, 1}) {
    const double step = 1e-5;
    std::array<double, 2> above{0.6, 1.1};
    std::array<double, 2> below = above;
    const double exact = evaluate(derivative(formula, variable), above);
    above[variable] += step;
    below[variable] -= step;
    const double difference = (evaluate(formula, above) - evaluate(formula, below)) / (2 * step);
    CHECK(exact == Approx(difference).epsilon(1e-7).margin(1e-9));
    formula = derivative(formula, variable);
  }
}

TEST_CASE("a tape computes common parts once, and blocks agree with single points") {
  const Expression x = Expression::variable(0);
  const Expression y = Expression::variable(1);
  const std::vector<Expression> formulas{x * y + 3, Expression::make(Op::exp, y * x), 2.5, y};
  const Tape tape(formulas);
  CHECK(tape.instructions().size() == 3);

  const std::size_t count = 150;
  std::vector<double> inputs(2 * count);
  for (std::size_t k = 0; k < inputs.size(); ++k) inputs[k] = std::sin(static_cast<double>(k));
  std::vector<double> outputs(formulas.size() * count);
  tape.evaluate_block(count, inputs, outputs);
  for (std::size_t p = 0; p < count; ++p) {
    std::array<double, 4> single{};
    tape.evaluate(std::array{inputs[p], inputs[count + p]}, single);
    for (std::size_t k = 0; k < single.size(); ++k) REQUIRE(outputs[k * count + p] == single[k]);
    REQUIRE(single[0] == inputs[p] * inputs[count + p] + 3);
  }
}

TEST_CASE("substitution composes formulas") {
  const Expression x = Expression::variable(0);
  const Expression y = Expression::variable(1);
  const Expression on_line = substitute(x * y, std::array{x, 10 - x});
  CHECK_FALSE(on_line.depends_on(1));
  CHECK(evaluate(on_line, std::array{3.0, 0.0}) == 21);
}
