#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "tests/sbml/models.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// Checks the formulas as the laws of one model, at X = 12 and t = 2, with k = 0.3.
void check_laws(const std::vector<std::pair<std::string, double>>& laws, Sbml model = {}) {
  model.reactions.clear();
  for (std::size_t k = 0; k < laws.size(); ++k) {
    model.reactions += reaction("r" + std::to_string(k), reference("X"), "", laws[k].first);
  }
  const dynkin::Case problem = case_of(model.text());
  for (std::size_t k = 0; k < laws.size(); ++k) {
    CAPTURE(laws[k].first, problem.model.events[k].text);
    CHECK(rate_at(problem, k, {12}, 2) == Approx(laws[k].second).epsilon(1e-13));
  }
}

}  // namespace

TEST_CASE("arithmetic keeps its grouping") {
  check_laws({{"(minus X (minus 5 k))", 7.3},
              {"(minus (plus X 1))", -13},
              {"(minus X -2)", 14},
              {"(divide X (times 2 k))", 20},
              {"(divide X (divide 3 k))", 1.2},
              {"(times (plus X 1) k 2)", 7.8},
              {"(power (minus X) 2)", 144},
              {"(minus (power X 2))", -144},
              {"(power -2 2)", 4},
              {"(power (power 2 3) 2)", 64},
              {"(power 2 (power 3 2))", 512},
              {"(power 2 (minus 1 3))", 0.25},
              {"(plus (plus) (times) (plus X) (times k))", 13.3},
              {"(divide X (sec k))", 12 * std::cos(0.3)},
              {"(times %time k)", 0.6},
              {"(plus !pi !exponentiale)", std::numbers::pi + std::numbers::e},
              {"(divide X !infinity)", 0},
              {"%avogadro", 6.02214179e23}});
}

TEST_CASE("every function of MathML has its value") {
  using namespace std;
  check_laws({{"(root X)", sqrt(12)},
              {"(root (degree 3) X)", cbrt(12)},
              {"(log X)", log10(12)},
              {"(log (logbase 2) X)", log2(12)},
              {"(ln X)", log(12)},
              {"(exp k)", exp(0.3)},
              {"(abs (minus k X))", 11.7},
              {"(floor (times k X))", 3},
              {"(ceiling (times k X))", 4},
              {"(factorial X)", 479001600},
              {"(min X 5 7)", 5},
              {"(max k X 7)", 12},
              {"(max k)", 0.3},
              {"(quotient X 5)", 2},
              {"(quotient (minus X) 5)", -2},
              {"(rem X -5)", 2},
              {"(rem (minus X) (plus 2 3))", -2},
              {"(sin k)", sin(0.3)},
              {"(cos k)", cos(0.3)},
              {"(tan k)", tan(0.3)},
              {"(csc k)", 1 / sin(0.3)},
              {"(cot k)", 1 / tan(0.3)},
              {"(sinh k)", sinh(0.3)},
              {"(cosh k)", cosh(0.3)},
              {"(tanh k)", tanh(0.3)},
              {"(sech k)", 1 / cosh(0.3)},
              {"(csch k)", 1 / sinh(0.3)},
              {"(coth k)", 1 / tanh(0.3)},
              {"(arcsin k)", asin(0.3)},
              {"(arccos k)", acos(0.3)},
              {"(arctan k)", atan(0.3)},
              {"(arcsec X)", acos(1 / 12.0)},
              {"(arccsc X)", asin(1 / 12.0)},
              {"(arccot (minus X))", atan(-1 / 12.0)},
              {"(arcsinh (times -1e8 X))", asinh(-12e8)},
              {"(arccosh X)", acosh(12)},
              {"(arctanh k)", atanh(0.3)},
              {"(arcsech k)", acosh(1 / 0.3)},
              {"(arccsch (minus k))", asinh(-1 / 0.3)},
              {"(arccoth X)", atanh(1 / 12.0)}});
}

TEST_CASE("conditions and numbers stand for each other") {
  check_laws({{"(piecewise (piece 1 (lt X 5)) (piece 2 (leq X 12)) (otherwise 3))", 2},
              {"(piecewise (piece 1 (geq X 5)) (piece 2 (gt X 1)))", 1},
              {"(piecewise (piece 1 !false) (otherwise k))", 0.3},
              {"(piecewise (piece 4 X) (otherwise 0))", 4},
              {"(times 7 (lt 1 X 13))", 7},
              {"(lt 1 X 5)", 0},
              {"(eq X 12 12)", 1},
              {"(neq X 12)", 0},
              {"(and (or !true (lt X 0)) (lt X 0))", 0},
              {"(not (and (gt X 0) (lt X 0)))", 1},
              {"(xor (gt X 0) (gt X 1))", 0},
              {"(xor (gt X 0) (gt X 1) (gt X 2))", 1},
              {"(implies (gt X 0) (lt X 0))", 0},
              {"(implies (lt X 0) (lt X 0))", 1},
              {"(eq (gt X 0) (gt X 1))", 1},
              {"(plus (and) (or) (and X))", 2}});
}

TEST_CASE("where no piece holds, the rate is not a number") {
  const Sbml model{.reactions =
                       reaction("r", reference("X"), "", "(piecewise (piece k (gt X 5)))")};
  CHECK(std::isnan(rate_at(case_of(model.text()), 0, {3})));
}

TEST_CASE("a function's arguments hide the model's ids, and are put in all at once") {
  check_laws({{"(@ratio k X)", 0.3 / 12},
              {"(@ratio (plus X 3) (times k 2))", 25},
              {"(@twice X)", 1 / 12.0 + 12},
              {"(piecewise (piece 5 (@many X)) (otherwise 0))", 5}},
             {.functions = function("ratio", "(lambda (bvar X) (bvar k) (divide X k))") +
                           function("twice", "(lambda (bvar k) (plus (@ratio 1 k) (@ratio k 1)))") +
                           function("many", "(lambda (bvar n) (gt n 10))")});
}

TEST_CASE("numbers keep their digits, and a misspelt one is refused") {
  const auto with = [](const std::string& number) {
    return replaced(Sbml().text(), "<ci>k</ci>", number);
  };
  CHECK_THAT(imported(with("<cn type='e-notation'> 3 <sep/> -5 </cn>")).toml,
             Contains("\"3e-05*X\""));
  CHECK(rate_at(case_of(with("<cn type='rational'>1<sep/>3</cn>")), 0, {12}) == Approx(4));
  CHECK(rate_at(case_of(with("<cn type='integer'>+7</cn>")), 0, {12}) == 84);
  CHECK(rate_at(case_of(with("<cn>0.12345678901234567</cn>")), 0, {1}) == 0.12345678901234567);
  CHECK_THAT(refusal(with("<cn>1,5</cn>")), Contains("\"1,5\" is not a number"));
  CHECK_THAT(refusal(with("<cn type='integer'>2.5</cn>")), Contains("not an integer"));
  CHECK_THAT(refusal(with("<cn type='integer' base='2'>10</cn>")), Contains("base 10"));
}
