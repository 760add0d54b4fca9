#include <catch2/catch.hpp>

#include "models/time.hpp"
#include "models/whole_starts.hpp"
#include "tests/models/refusal.hpp"
#include "tests/models/small_case.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::testing;
using Catch::Contains;

namespace {

std::string refusal_with(const std::vector<std::string>& settings) {
  return refusal_of([&] { parse_case(small_case, settings); });
}

std::string refusal_of_rate(const std::string& rate, const std::string& period) {
  return refusal_of(
      [&] { parse_case(edited(small_case, "birth*x", rate), {"model.period=" + period}); });
}

}  // namespace

TEST_CASE("a law's arguments are checked, in a start and in a change") {
  const std::vector<std::pair<std::string, std::string>> faults{
      {"{ uniform = [3, 2] }", "low must be less than high"},
      {"{ normal = [30, 'K - 50'] }", "sd must be positive"},
      {"{ poisson = -1 }", "cannot be negative"},
      {"{ geometric = inf }", "must be finite"},
      {"{ binomial = [2.5, 0.5] }", "whole number"},
      {"{ binomial = [2, 1.5] }", "from 0 to 1"},
      {"{ negative_binomial = [2, 0] }", "dispersion must be positive"},
      {"{ normal = 3 }", "[mean, sd]"},
      {"{ poison = 3 }", R"(did you mean "poisson"?)"},
      {"{ poisson = 3, geometric = 3 }", "not two"},
      {"{ scale = 3 }", "expected a law"}};
  for (const auto& fault : faults) {
    CHECK_THAT(refusal_with({"starts=[[" + fault.first + ", 3]]"}), Contains(fault.second));
    CHECK_THAT(refusal_of([&] { parse_case(edited(small_case, "y = 1", "y = " + fault.first)); }),
               Contains("case.toml:10") && Contains(fault.second));
  }
  CHECK_THAT(refusal_with({"starts=[[{ poisson = 'y' }, 3]]"}), Contains("uses the variable y"));
}

TEST_CASE("a random start may leave the domain only within an exit, or negligibly") {
  CHECK(refusal_with({"starts=[[{ normal = [-1, 3] }, { normal = [30, 3] }]]"}) == "(accepted)");
  CHECK_THAT(refusal_with({"starts=[[15, { normal = [3, 3] }]]"}),
             Contains("y ~ normal(3, 3) has probability 0.16 outside the domain, where y lies"));
  CHECK_THAT(refusal_with({"starts=[[15, { geometric = 1 }]]", "domain.y=[0, 2]"}),
             Contains("probability 0.12"));
}

TEST_CASE("a chain takes only laws of whole numbers") {
  const auto refusal = [](const std::string& start) {
    return refusal_with({"starts=[[" + start + "]]", "solve.process=chain"});
  };
  CHECK(refusal("{ poisson = 2.5, scale = 3 }, 2") == "(accepted)");
  CHECK_THAT(refusal("{ uniform = [2, 4] }, 2"), Contains("not from x ~ uniform(2, 4)"));
  CHECK_THAT(refusal("{ poisson = 4, scale = 0.5 }, 2"), Contains("x ~ 0.5*poisson(4)"));
  CHECK_THAT(refusal("{ poisson = 4 }, 2.5"), Contains("y = 2.5"));

  const Case open =
      parse_case(small_case, {"starts=[[{ uniform = [2, 4] }, 2], [{ poisson = 2.5 }, 6.8]]"});
  const Case chain = from_whole_starts(open, whole_starts(open));
  REQUIRE(chain.starts == std::vector{State{2.5, 7}});
  CHECK(describe_start(chain, 0) == "x ~ poisson(2.5), y = 7");
}

TEST_CASE("a period is accepted where the model has it") {
  const std::vector<std::pair<std::string, std::string>> periodic{
      {"x", "3"},
      {"x*(2 + cos(2*pi*(t - 30)/365))", "730"},
      {"x*sin(pi*t)^2", "1"},
      {"sin(pi*t)*x*sin(pi*t)", "1"},
      {"x*abs(cos(t)) + sin(t)^10", "pi"},
      {"x*(t - floor(t))", "1"},
      {"x*if(t - 0.1*floor(t/0.1) < 0.03, 2, 1)", "0.3"},
      {"x*if(t < floor(t) + 0.5, 2, 1)", "1"},
      {"2 + sin(x + 2*pi*t)", "1"},
      {"x*exp(-(t - round(t))^2)", "1"}};
  for (const auto& [rate, period] : periodic) {
    INFO(rate);
    CHECK(refusal_of_rate(rate, period) == "(accepted)");
  }
}

TEST_CASE("a period is refused where the model lacks it, with the evidence") {
  CHECK_THAT(refusal_of_rate("x*(2 + cos(pi*t))", "1"),
             Contains("does not repeat with the period 1") &&
                 Contains("it is 45 for t = 0, but 15 for t = 1"));
  CHECK_THAT(refusal_of_rate("x*if(t < 100, 1, 2)", "1"), Contains("but 30 for t = 100"));
  for (const std::string rate :
       {"x*(2 + sin(2*pi*t) + 1e-15*t)", "x*if(5000.1 < t < 5000.11, 2, 1)", "if(x > 1e6, t, 1)",
        "x*(2 + sin(6.283*t))", "x*(t - floor(t/2))", "max(sin(pi*t), 0)"})
    CHECK_THAT(refusal_of_rate(rate, "1"), Contains("with the period 1, because of"));
  CHECK_THAT(refusal_with({"model.period=1", "exits.late=t >= 50"}), Contains("the exit late"));
  CHECK_THAT(refusal_with({"model.period=1", "model.noise=[{ x = 'exp(-t)' }]"}),
             Contains("the noise of x"));
  CHECK_THAT(refusal_with({"model.period=1",
                           "model.events=[{ rate = 1, change = { x = { poisson = 't' } } }]"}),
             Contains("the change"));
  CHECK_THAT(refusal_with({"model.period=0"}), Contains("positive"));
}

TEST_CASE("the new keys can be set, and survive in the resolved file") {
  const reading::CaseFile file = reading::parse_case_file(
      small_case, {"starts=[[{ uniform = [2, 'K'], scale = 2 }, 3]]", "model.period=K/10",
                   "solve.start_time=-2.5", "model.noise=[{ y = 'y*cos(2*pi*t)' }]",
                   "exits.error=y >= 9", "K=30"});
  const Case again = parse_case(file.resolved_toml);
  CHECK(describe_start(again, 0) == "x ~ 2*uniform(2, 30), y = 3");
  CHECK(again.starts[0] == State{32, 3});
  CHECK(again.model.period == 3);
  CHECK(again.solve.start_time == -2.5);
  CHECK(depends_on_time(again));
  CHECK(again.exits.back().name == "error");
}

TEST_CASE("a case's own names hide the time and the further functions") {
  const std::string own = edited(small_case, "K = 50", "K = 50\nt = 2\nfloor = 3\nerf = 5");
  const Case problem = parse_case(edited(own, "birth*x", "t*floor*erf*x"));
  CHECK_FALSE(depends_on_time(problem));
  CHECK(evaluate(problem.model.events[0].rate, State{7, 1}) == 210);
  CHECK_THAT(refusal_of([&] { parse_case(edited(own, "birth*x", "floor(x)")); }),
             Contains("hides the function"));
}
