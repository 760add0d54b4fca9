#include "models/formulas/parser.hpp"

#include <catch2/catch.hpp>
#include <cmath>

#include "models/formulas/formula_text.hpp"
#include "models/formulas/tape.hpp"
#include "tests/models/formulas.hpp"
#include "tests/models/refusal.hpp"

using namespace dynkin;
using namespace dynkin::testing;

TEST_CASE("formulas mean what they do on paper") {
  const std::vector<std::pair<std::string, double>> examples{
      {"x + y*α", 17},
      {"x - y - α", -6},
      {"y/x/x", 1.25},
      {"y/x*x", 5},
      {"-x^2", -4},
      {"(-x)^2", 4},
      {"x^α^2", 512},
      {"x**-1", 0.5},
      {"x^-y*64", 2},
      {"x*-y", -10},
      {"1.5e2 + .5 + 5. + 1E-1", 155.6},
      {"min(y, α, x) + max(0,5*x)", 12},
      {"if(x < y and not y <= α, x, y)", 2},
      {"if(x > 1 or x > 3 and y > 9, 1, 0)", 1},
      {"if(1 < x < 1.5, 1, 0) + if(x == 2, 2, 0) + if(y != 5, 4, 0)", 2},
      {"log(exp(x)) + cos(pi) + abs(-y) + sqrt(8*x)", 10},
      {"SQRT(8*x) + If(x < y AND NOT x > y, Cos(PI), 0)", 3},
      {"y − x×α + x·y ÷ 4 – 1e−1", 1.4},
      {"x² + y⁻¹ + √(8*x) + cos(π)", 7.2},
      {"if(x ≤ 2 and y ≥ 5 and x ≠ y, 1, 0)", 1},
      {"x\u00A0+\n\ty\u2009", 7},
  };
  for (const auto& [text, value] : examples) {
    INFO(text);
    CHECK(evaluate(formula(text), std::array{2.0, 5.0}) == Approx(value).epsilon(1e-14));
  }
}

TEST_CASE("a declared name wins over a keyword in another letter case") {
  SymbolTable symbols;
  for (const auto& [name, value] : {std::pair{"PI", 2}, {"Min", 3}, {"e", 4}})
    symbols.define(symbols.add_parameter(name), value);
  CHECK(symbols.bound(parse_formula("PI*Min + e", symbols)).value() == 10);
}

TEST_CASE("a fault in a formula is named") {
  const std::vector<std::pair<std::string, std::string>> examples{
      {"2x", "as in 2*x"},
      {"x(1 - x)", R"(an operator is missing between "x" and "(")"},
      {"αx", "did you mean α*x?"},
      {"0,5*x", "decimal comma"},
      {"sqrt(0,5*x)", "decimal comma"},
      {"min(0,5*x, y)", "decimal comma"},
      {"“x”", "curly quote"},
      {"α*(x", "in \"α*(x\": a \"(\" is never closed"},
      {"x)", "has no \"(\""},
      {"x +", "missing at the end"},
      {"x * / y", "missing before \"/\""},
      {" ", "empty"},
      {"X", "did you mean \"x\"?"},
      {"sqr(x)", "did you mean \"sqrt\"?"},
      {"ln(x)", "log is the natural logarithm"},
      {"e^x", "exp(x)"},
      {"sin x", "needs brackets"},
      {"max(x)", "two or more arguments"},
      {"if(x, 1, 2)", "where a condition should"},
      {"(x < 1)*y", "use if("},
      {"if(x = 1, 1, 2)", "compare with"},
      {"if(x < sqrt(-1), 1, 2)", "NaN"},
      {"|x|", "abs("},
      {"5%", "fraction"},
      {"1.2.3", "not a number"},
      {"1e999", "beyond the range"},
      {"x⁻", "superscript"},
      {"x\xFF", "not UTF-8"},
      {repeated("(", 101) + "x" + repeated(")", 101), "the limit is 100 levels"},
      {repeated("-", 1000) + "x", "the limit is 100 levels"},
      {repeated("x + ", 100000) + "x", "the limit is 2000"},
      {repeated("(", 40) + "x" + repeated(" + 1)^8", 40), "the limit is 20000"},
  };
  for (const auto& example : examples) {
    CHECK_THAT(refusal_of([&] { formula(example.first); }), Catch::Contains(example.second));
  }
}

TEST_CASE("the longest formula can be differentiated twice") {
  const Expression quotient = formula("x" + repeated("/y", 999));
  CHECK(evaluate(derivative(derivative(quotient, 1), 1), std::array{2.0, 1.0}) == 2 * 999 * 1000);
}

TEST_CASE("formulas print with the parentheses that they need") {
  const std::vector<std::pair<std::string, std::string>> examples{
      {"((x) + (y*α))", "x + 3*y"},
      {"x - (y - 1)", "x - y + 1"},
      {"-(1 + x^2)*y", "-(1 + x^2)*y"},
      {"x/(y*(x + 1))", "x/y/(x + 1)"},
      {"x + -2*y^5", "x - 2*y^5"},
      {"(x + y)^1.5 + x^-2.5", "(x + y)^1.5 + x^(-2.5)"},
      {"(x^y)^y + (-2)^x", "(x^y)^y + (-2)^x"},
      {"x^-2", "1/x^2"},
      {"(0.1 + 0.2)*max(x, 0)", "0.3*max(x, 0)"},
      {"if((x > 1 or y > x) and not y <= 2, x, 0)", "if((x > 1 or x < y) and not y <= 2, x, 0)"},
  };
  for (const auto& [typed, printed] : examples) {
    CHECK(formula_text(formula(typed), xy) == printed);
    const std::array point{2.0, 5.0};
    CHECK(evaluate(formula(printed), point) == Approx(evaluate(formula(typed), point)));
  }
}
