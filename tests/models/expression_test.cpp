#include "models/formulas/expression.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "models/formulas/formula_text.hpp"
#include "models/formulas/tape.hpp"
#include "tests/models/formulas.hpp"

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

TEST_CASE("the further functions have their values, and three exact derivatives") {
  const std::vector<std::pair<std::string, double>> known{
      {"sinh(log(x + 1.5))", 0.75},
      {"cosh(log(x + 1.5))", 1.25},
      {"asin(x)", std::numbers::pi / 6},
      {"acos(x)", std::numbers::pi / 3},
      {"atan(x*sqrt(12))", std::numbers::pi / 3},
      {"atan2(x, -x^2*2)", 0.75 * std::numbers::pi},
      {"erf(x)", 0.5204998778130465},
      {"log10(2000*x)", 3},
      {"lgamma(3*x)", std::log(std::sqrt(std::numbers::pi) / 2)},
      {"x*floor(-3*x)", -1},
      {"x*ceil(-3*x)", -0.5},
      {"x*round(-5.2*x)", -1.5}};
  for (const auto& [text, value] : known) {
    INFO(text);
    Expression f = testing::formula(text);
    CHECK(evaluate(f, std::array{0.5}) == Approx(value).epsilon(1e-14));
    for (int order = 1; order <= 3; ++order) {
      const double difference =
          (evaluate(f, std::array{0.5 + 1e-5}) - evaluate(f, std::array{0.5 - 1e-5})) / 2e-5;
      f = derivative(f, 0);
      CHECK(evaluate(f, std::array{0.5}) == Approx(difference).epsilon(1e-7).margin(1e-8));
    }
  }
  CHECK(testing::formula("round(-2.5)").is(-3));
}

TEST_CASE("the further functions and the time are printed as they are typed") {
  for (const std::string text : {"floor(x) + ceil(y) + round(t)", "atan2(sinh(x), cosh(t))",
                                 "asin(x) + acos(x) + atan(y)", "erf(log10(lgamma(x)))"})
    CHECK(formula_text(testing::formula(text), testing::xy) == text);
  CHECK(formula_text(derivative(testing::formula("lgamma(x)"), 0), testing::xy) ==
        "polygamma(0, x)");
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
