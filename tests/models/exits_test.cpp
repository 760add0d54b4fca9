#include "models/exits.hpp"

#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "tests/models/formulas.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

bool holds(const char* text, const State& point) {
  return ExitTest(std::vector<Exit>{{"exit", text, condition(text)}}).any(point);
}

}  // namespace

TEST_CASE("exits forgive round-off and nothing more") {
  CHECK(holds("x <= 0.29*100", {29, 0}));
  CHECK(holds("x - 0.29*100 <= 0", {29, 0}));
  CHECK(holds("x == 0.29*100", {29, 0}));
  CHECK(holds("not x > 0.29*100", {29, 0}));
  CHECK_FALSE(holds("x < 0.07*100", {7, 0}));
  CHECK_FALSE(holds("x != 0.07*100", {7, 0}));
  CHECK_FALSE(holds("x <= 1", {1 + 1e-10, 0}));
  CHECK_FALSE(holds("x <= 0", {1e-300, 0}));
  CHECK(holds("log(x) < 0", {0, 0}));
  CHECK_FALSE(holds("1/x <= 3", {0, 0}));
}

TEST_CASE("exits forgive cancellation, at any scale of units") {
  CHECK(holds("x <= (1 - 0.9999)*10000", {1, 0}));  // 1 - 1.1e-13
  CHECK(holds("max(x, y) <= (1 - 0.9999)*10000", {1, 0}));
  CHECK(holds("x <= (1 - 0.9999)*y", {1e6, 1e10}));
  CHECK(holds("x*sqrt(x) + y <= 0.29*100", {0, 29}));
  const double unit = GENERATE(1e-200, 1e-20, 1.0, 1e11, 1e20, 1e200);
  for (const char* text : {"x <= 0.29*y", "x/y <= 0.29", "x == 0.29*y"}) {
    CAPTURE(text, unit);
    CHECK(holds(text, {29 * unit * (1 + 1e-15), 100 * unit}));
    CHECK_FALSE(holds(text, {29 * unit * (1 + 1e-11), 100 * unit}));
  }
}

TEST_CASE("exits tell single individuals apart at large counts") {
  const double n = GENERATE(1e3, 1e9, 1e11, 1e12, 1e13);
  // Each holds at its state, and not with one individual fewer of x.
  const std::vector<std::pair<std::string, State>> edges{{"x >= {0}", {n, 0}},
                                                         {"x > {0} - 1", {n, 0}},
                                                         {"x == {0}", {n, 0}},
                                                         {"not x < {0}", {n, 0}},
                                                         {"x >= 0.07*{0}", {7 * n / 100, 0}},
                                                         {"x/{0} >= 1", {n, 0}},
                                                         {"x >= y", {n, n}},
                                                         {"x + y >= {0}", {1, n - 1}},
                                                         {"0.001*x >= y", {n, n / 1000}},
                                                         {"1 - x/{0} < 1", {1, 0}},
                                                         {"x/(x + y) >= 0.5", {n / 2, n / 2}},
                                                         {"x^2 >= {0}^2", {n, 0}}};
  for (const auto& [pattern, state] : edges) {
    const std::string text = fmt::format(fmt::runtime(pattern), n);
    CAPTURE(text);
    CHECK(holds(text.c_str(), state));
    CHECK_FALSE(holds(text.c_str(), {state[0] - 1, state[1]}));
  }
}

TEST_CASE("a large count is described in full") {
  const Model model = jump_model({"x", "y"}, {});
  CHECK(describe_point(model, State{1e13 - 1, 1.0 / 3}) == "x = 9999999999999, y = 0.333333333");
  CHECK(describe_point(model, State{1e12 + 0.5, 1e20}) == "x = 1000000000000.5, y = 1e+20");
}

TEST_CASE("exits that hold at once share equally") {
  const ExitTest test(std::vector<Exit>{{"a", "", condition("x <= 0")},
                                        {"b", "", condition("x >= 9")},
                                        {"c", "", condition("y <= 0")}});
  CHECK(test.shares(State{0, 0}) == std::vector{0.5, 0.0, 0.5});
  CHECK(test.shares(State{9, 1}) == std::vector{0.0, 1.0, 0.0});
  CHECK(test.shares(State{1, 1}) == std::vector{0.0, 0.0, 0.0});
}
