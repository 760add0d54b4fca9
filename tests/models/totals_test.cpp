#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "models/time.hpp"
#include "tests/models/refusal.hpp"
#include "tests/models/small_case.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::testing;
using Catch::Contains;

namespace {

std::string with_section(const std::string& lines) { return small_case + "[totals]\n" + lines; }

std::string refusal_of_totals(const std::string& lines,
                              const std::vector<std::string>& settings = {}) {
  return refusal_of([&] { parse_case(with_section(lines), settings); });
}

}  // namespace

TEST_CASE("totals keep the file's order, take parameters, and can be set") {
  const Case problem = parse_case(with_section("meals = 'x*y/K'\nbirths = 'birth*x'\nage = 1\n"),
                                  {"K=20", "totals.births=2*birth*x", "totals.last=y"});
  const std::vector<std::pair<std::string, double>> expected{
      {"meals", 9}, {"births", 25.2}, {"age", 1}, {"last", 12}};
  REQUIRE(problem.totals.size() == expected.size());
  for (std::size_t k = 0; k < expected.size(); ++k) {
    CHECK(problem.totals[k].name == expected[k].first);
    CHECK(evaluate(problem.totals[k].integrand, problem.starts[0]) == Approx(expected[k].second));
  }
  CHECK(parse_case(small_case, {"totals.load=x"}).totals.at(0).text == "x");
}

TEST_CASE("a faulty total is refused with its line") {
  const std::vector<std::pair<std::string, std::string>> faults{
      {"a = 'brth*x'", R"(did you mean "birth"?)"},
      {"a = 'x +'", "totals.a"},
      {"a = ''", "totals.a"},
      {"a = 'x > 3'", "condition"},
      {"a = [1, 2]", "totals.a"},
      {"a = { poisson = 3 }", "totals.a"},
      {"a = '1/(x - 15)'", "not a finite number at the start x = 15, y = 12"},
      {"a = 'log(t)'", "not a finite number at the start"},
      {"a = inf", "not a finite number"},
      {"' ' = 'x'", "a total needs a name"},
      {R"("a\nb" = 'x')", "without control characters"},
      {repeated("a", 201) + " = 'x'", "1 to 200 bytes"},
      {"a_error = 'y'\na = 'x'", "a_error"}};
  for (const auto& fault : faults) {
    CAPTURE(fault.first);
    CHECK_THAT(refusal_of_totals(fault.first), Contains("case.toml:15") && Contains(fault.second));
  }
  std::string many;
  for (int k = 0; k < 101; ++k) many += fmt::format("a{} = 'x'\n", k);
  CHECK_THAT(refusal_of_totals(many), Contains("100"));
  CHECK_THAT(refusal_of([] { parse_case(small_case, {"totals=3"}); }), Contains("burden"));
}

TEST_CASE("a total need not be finite at a start inside an exit") {
  CHECK(refusal_of_totals("a = '1/x'", {"starts=[[0, 3]]"}) == "(accepted)");
}

TEST_CASE("a total with t makes the case depend on the time, and must keep its period") {
  const Case problem = parse_case(with_section("worth = 'exp(-0.05*t)*x'"));
  CHECK(depends_on_time(problem));
  CHECK(!depends_on_time(exits_only(problem)));
  CHECK_THAT(refusal_of_totals("worth = 'exp(-0.05*t)*x'", {"model.period=2"}),
             Contains("the total worth"));
  CHECK(refusal_of_totals("catch = 'x*sin(pi*t)'", {"model.period=2"}) == "(accepted)");
}

TEST_CASE("exit points are asked for by true or false") {
  CHECK(!parse_case(small_case).solve.exit_points);
  CHECK(parse_case(small_case, {"solve.exit_points=true"}).solve.exit_points);
  CHECK_THAT(refusal_of([] { parse_case(small_case, {"solve.exit_points=all"}); }),
             Contains("solve.exit_points") && Contains("true"));
}
