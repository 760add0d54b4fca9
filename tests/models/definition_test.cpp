// Symbols, and cases of any size. The expected values are worked out by hand.
#include "models/definition.hpp"

#include <catch2/catch.hpp>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/plane.hpp"
#include "tests/models/formulas.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::testing;

TEST_CASE("a parameter stays a symbol until it is bound, so a formula has a derivative by it") {
  const SymbolTable symbols = xy_symbols();
  const Expression typed = parse_formula("x^α + α^2*y", symbols);
  REQUIRE(typed.has_parameters());
  CHECK_THROWS_AS(Tape({&typed, 1}), std::logic_error);
  const State point{2, 5};
  CHECK(evaluate(symbols.bound(typed), point) == 53);
  const Expression slope = derivative_by(typed, Expression::parameter(0));
  CHECK(evaluate(symbols.bound(slope), point) == Approx(8 * std::log(2) + 30).epsilon(1e-14));
}

TEST_CASE("t is the time, unless the case declares that name") {
  SymbolTable symbols = xy_symbols();
  const Expression seasonal = parse_formula("x*t^2", symbols);
  CHECK(seasonal.depends_on_time());
  const Expression rate = replace_symbols(
      derivative_by(seasonal, Expression::time()),
      [](const Expression& symbol) { return symbol.op() == Op::time ? 7 : symbol; });
  CHECK(evaluate(rate, State{3, 0}) == 42);
  symbols.define(symbols.add_parameter("t"), 4);
  CHECK(evaluate(symbols.bound(parse_formula("x*t^2", symbols)), State{3, 0}) == 48);
}

TEST_CASE("a new value of a parameter reaches the rates, starts, sides, exits and parameters") {
  CaseDefinition definition = reading::parse_case_file(R"(
    starts = [["half"]]
    parameters = { half = "K/2", K = 10 }
    model = { variables = ["n"], events = [{ rate = "n*half", change = { n = "-K/10" } }] }
    domain = { n = [0, "3*K"] }
    exits = { full = "n == 3*K" })")
                                  .definition;
  definition.symbols.define(1, 20);
  const Case problem = instantiate(definition);
  CHECK(problem.parameters == decltype(problem.parameters){{"half", 10}, {"K", 20}});
  CHECK(problem.starts == std::vector<State>{{10}});
  CHECK(problem.domain[0].upper == 60);
  CHECK(evaluate(problem.model.drift[0], State{3}) == -60);
  CHECK(evaluate(level_function(problem.exits[0].condition), State{61}) == -1);
}

TEST_CASE("a model has any number of variables, and planar code refuses more than two") {
  const Case problem = chain_case({"S", "E", "I"}, {5, 3, 2},
                                  {{"0.5*S*I", {-1, 1, 0}}, {"3*E", {0, -1, 2}}}, {"E + I <= 0"});
  const Coefficients found = CoefficientTape(problem.model).at(problem.starts[0]);
  CHECK(found.drift == State{-5, 5 - 9, 18});
  CHECK(found.covariance == std::vector<double>{5, -5, 0, -5, 14, -18, 0, -18, 36});
  CHECK(is_valid(found));
  CHECK(ExitTest(problem.exits).any(State{4, 0, 0}));
  CHECK_THROWS_WITH(require_planar(problem.model, "rays"), Catch::Contains("this model has 3"));
}

TEST_CASE("correlations that are possible in pairs may be impossible together") {
  const auto with_correlation = [](double c) {
    return is_valid_diffusion(State{0, 0, 0},
                              std::vector{4., 2 * c, 6 * c, 2 * c, 1., 3 * c, 6 * c, 3 * c, 9.});
  };
  // Equal correlations c have the eigenvalue 1 + 2c.
  CHECK(with_correlation(-0.5));
  CHECK_FALSE(with_correlation(-0.501));
}
