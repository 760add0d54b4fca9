#include "models/geometry/exit_boundary.hpp"

#include <algorithm>
#include <random>

#include "models/formulas/formula_text.hpp"
#include "models/geometry/immediate_outcome.hpp"
#include "models/geometry/nearest_points.hpp"
#include "tests/geometry/geometry_support.hpp"

namespace dynkin::geometry {

namespace {

Texts printed_pieces(const char* text) {
  Texts printed;
  for (const Expression& piece : boundary_pieces(condition(text)))
    printed.push_back(formula_text(piece, xyz));
  return printed;
}

}  // namespace

TEST_CASE("levels and faces have the sign of their condition, and pieces cover its boundary") {
  const char* text = GENERATE("x <= 1", "not (x > 1 or y < -1)", "abs(x) + abs(y - 1) >= 2",
                              "-1 < x <= y", "min(x, y) <= -1 and not max(x^2, y) > 3",
                              "if(x < 0, y, -y) > 1 or 3 < 2", "abs(z) > 2 or min(x, y + z) < -1");
  INFO(text);
  const std::vector<Exit> exits{{"exit", text, condition(text)}};
  std::vector<Expression> outputs{exits[0].condition, level_function(exits[0].condition), 1};
  for (const BoundaryPiece& face : exit_faces(exits))
    outputs[2] = Expression::make(Op::min, outputs[2], face.level);
  for (const BoundaryPiece& piece : smooth_pieces(exits)) outputs.push_back(piece.level);
  const Tape tape(outputs);
  std::mt19937 random(7);
  std::uniform_real_distribution<double> coordinate(-3, 3);
  std::vector<double> before;
  int crossings = 0;
  for (int k = 0; k < 200; ++k) {
    std::vector<double> now(outputs.size());
    tape.evaluate(State{coordinate(random), coordinate(random), coordinate(random)}, now);
    REQUIRE((now[1] < 0) == (now[0] == 1));
    REQUIRE((now[2] < 0) == (now[0] == 1));
    if (!before.empty() && before[0] != now[0]) {
      ++crossings;
      REQUIRE_FALSE(std::equal(now.begin() + 3, now.end(), before.begin() + 3,
                               [](double a, double b) { return a * b > 0; }));
    }
    before = now;
  }
  CHECK(crossings > 5);
}

TEST_CASE("each piece is negative on the side of the exit") {
  CHECK(printed_pieces("abs(x) >= 5") == Texts{"5 - x", "5 + x"});
  CHECK(printed_pieces("not abs(x) < 5") == Texts{"5 - x", "5 + x"});
  CHECK(printed_pieces("min(x, y) <= 1 or x <= 1") == Texts{"x - 1", "y - 1"});
  CHECK(printed_pieces("max(x, 0) >= 2") == Texts{"2 - x"});
  CHECK(printed_pieces("x == y") == Texts{"x - y", "y - x"});
}

TEST_CASE("a strict exit is closed for a diffusion, and draws back half a state for a chain") {
  Case problem = chain_case(xyz, {9, 9, 9}, {{"x", {-1, 0, 0}}}, {"2*z < 6"});
  const ExitTest drawn_back(closed_exits(problem));
  CHECK(drawn_back.any(State{9, 9, 2.5}));
  CHECK_FALSE(drawn_back.any(State{9, 9, 2.51}));
  CHECK_FALSE(immediate_outcome(problem, {9, 9, 3}));

  problem.solve.process = Process::diffusion;
  CHECK(immediate_outcome(problem, {9, 9, 3}).value().shares == std::vector{1.0});
  CHECK_FALSE(immediate_outcome(problem, {9, 9, 3.001}));
}

TEST_CASE("a start has its outcome at once in an exit, or where nothing moves") {
  const Case problem = chain_case(xyz, {1, 1, 1}, {{"2*z", {0, 0, 1}}, {"2*z", {0, 0, -1}}},
                                  {"x <= 0", "z >= 9", "y <= 0"});
  const ImmediateOutcome inside = immediate_outcome(problem, {0, 0, 0}).value();
  CHECK(inside.shares == std::vector{0.5, 0.0, 0.5});
  CHECK_FALSE(inside.never);
  const ImmediateOutcome frozen = immediate_outcome(problem, {1, 1, 0}).value();
  CHECK(frozen.shares == std::vector{0.0, 0.0, 0.0});
  CHECK(frozen.never);
  CHECK_FALSE(immediate_outcome(problem, {1, 1, 1}));  // no drift, but noise
}

TEST_CASE("the nearest point of a small ball comes with its diameter") {
  // The ball's centre is 3 from the start. The plane y = 1 bounds no exit near the start.
  const Case problem = brownian_case({0, 0, 0}, {"(x - 1)^2 + (y - 2)^2 + (z + 2)^2 <= 0.0009",
                                                 "3*x + 4*z >= 10", "y >= 1 and (x - 50)^2 <= -1"});
  const std::vector<NearestPoint> points = nearest_boundary_points(problem, problem.domain);
  REQUIRE(points.size() == 2);
  check_near(points[0].at, {0.99, 1.98, -1.98}, 1e-10);
  CHECK(norm(points[0].chord) >= 0.06);
  CHECK(norm(points[0].chord) <= 0.06 * 1.2);
  CHECK(points[1].exit == 1);
  check_near(points[1].at, {1.2, 0, 1.6});
  CHECK(points[1].chord == State::zero(3));
}

}  // namespace dynkin::geometry
