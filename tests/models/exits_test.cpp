#include "models/exits.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "models/formulas/formula_text.hpp"
#include "tests/models/formulas.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

bool holds(const char* text, const Point& point) {
  return ExitTest(std::vector<Exit>{{"exit", text, condition(text)}}).any(point);
}

std::vector<std::string> printed_pieces(const char* text) {
  std::vector<std::string> printed;
  for (const Expression& piece : boundary_pieces(condition(text))) {
    printed.push_back(formula_text(piece, xy));
  }
  return printed;
}

}  // namespace

TEST_CASE("levels have the sign of their condition, and pieces cover its boundary") {
  const char* text =
      GENERATE("x <= 1", "not (x > 1 or y < -1)", "abs(x) + abs(y - 1) >= 2", "-1 < x <= y",
               "min(x, y) <= -1 and not max(x^2, y) > 3", "if(x < 0, y, -y) > 1 or α < 2");
  INFO(text);
  const Expression inside = condition(text);
  std::vector<Expression> outputs = boundary_pieces(inside);
  outputs.insert(outputs.begin(), {inside, level_function(inside)});
  const Tape tape(outputs);
  std::mt19937 random(7);
  std::uniform_real_distribution<double> coordinate(-3, 3);
  std::vector<double> before;
  int crossings = 0;
  for (int k = 0; k < 200; ++k) {
    std::vector<double> now(outputs.size());
    tape.evaluate(Point{coordinate(random), coordinate(random)}, now);
    REQUIRE((now[1] < 0) == (now[0] == 1));
    if (!before.empty() && before[0] != now[0]) {
      ++crossings;
      REQUIRE_FALSE(std::equal(now.begin() + 2, now.end(), before.begin() + 2,
                               [](double a, double b) { return a * b > 0; }));
    }
    before = now;
  }
  CHECK(crossings > 5);
}

TEST_CASE("each piece is negative on the side of the exit") {
  using Texts = std::vector<std::string>;
  CHECK(printed_pieces("abs(x) >= 5") == Texts{"5 - x", "5 + x"});
  CHECK(printed_pieces("not abs(x) < 5") == Texts{"5 - x", "5 + x"});
  CHECK(printed_pieces("min(x, y) <= 1 or x <= 1") == Texts{"x - 1", "y - 1"});
  CHECK(printed_pieces("max(x, 0) >= 2") == Texts{"2 - x"});
  CHECK(printed_pieces("x == y") == Texts{"x - y", "y - x"});
}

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

TEST_CASE("exits that hold at once share equally") {
  const ExitTest test(std::vector<Exit>{{"a", "", condition("x <= 0")},
                                        {"b", "", condition("x >= 9")},
                                        {"c", "", condition("y <= 0")}});
  CHECK(test.shares({0, 0}) == std::vector{0.5, 0.0, 0.5});
  CHECK(test.shares({9, 1}) == std::vector{0.0, 1.0, 0.0});
  CHECK(test.shares({1, 1}) == std::vector{0.0, 0.0, 0.0});
}
