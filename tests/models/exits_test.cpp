#include "models/exits.hpp"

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

TEST_CASE("exits that hold at once share equally") {
  const ExitTest test(std::vector<Exit>{{"a", "", condition("x <= 0")},
                                        {"b", "", condition("x >= 9")},
                                        {"c", "", condition("y <= 0")}});
  CHECK(test.shares(State{0, 0}) == std::vector{0.5, 0.0, 0.5});
  CHECK(test.shares(State{9, 1}) == std::vector{0.0, 1.0, 0.0});
  CHECK(test.shares(State{1, 1}) == std::vector{0.0, 0.0, 0.0});
}
