#include "models/whole_starts.hpp"

#include <catch2/catch.hpp>

#include "tests/models/refusal.hpp"
#include "tests/models/small_case.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::testing;

TEST_CASE("a start is rounded only where that keeps its meaning") {
  const WholeStarts whole = whole_starts(parse_case(
      small_case, {"starts=[[15, 0], [2.4, 7.5], [1.2, 3], [5, 0.6], [5, 9.6], [3.1, 2]]",
                   "domain.y=[0, 9.7]"}));
  const std::vector<std::optional<State>> expected{State{15, 0}, State{2, 8},  std::nullopt,
                                                   std::nullopt, std::nullopt, State{3, 2}};
  CHECK((whole.nearest == expected));
  CHECK_THAT(whole.moved, Catch::Contains("x = 2, y = 8 in place of x = 2.4, y = 7.5") &&
                              Catch::Contains("1 more start)"));
  CHECK_THAT(whole.omitted, Catch::Contains("lies in an exit") && Catch::Contains("2 more starts"));
}

TEST_CASE("only a model with events and no solve.process leaves the process open") {
  CHECK(leaves_process_open(parse_case(small_case)));
  CHECK(leaves_process_open(parse_case(small_case, {"solve.tolerance=1e-3"})));
  CHECK(!leaves_process_open(parse_case(small_case, {"solve.process=diffusion"})));
  CHECK(!leaves_process_open(parse_case(small_case, {"solve.process=chain"})));
  CHECK(!leaves_process_open(shipped_case("repulsion")));
}

TEST_CASE("an exit with == or != takes the chain, unless the diffusion was chosen") {
  const std::string exit = GENERATE("exits.gone=x == 3", "exits.gone=y != 12");
  const reading::CaseFile file = reading::parse_case_file(small_case, {exit, "starts=[[7.2, 12]]"});
  CHECK(file.problem.solve.process == Process::chain);
  CHECK(file.problem.starts[0] == State{7, 12});
  REQUIRE(file.warnings.size() == 2);
  CHECK_THAT(file.warnings[0], Catch::Contains("solve.process") && Catch::Contains("exit gone"));
  CHECK_THAT(refusal_of([&] {
               parse_case(small_case, {exit, "solve.process=diffusion"});
             }),
             Catch::Contains("write <= or >="));
  CHECK_THAT(refusal_of([&] {
               parse_case(small_case, {exit, "starts=[[0.5, 12]]"});
             }),
             Catch::Contains("== or !=") && Catch::Contains("does not look like a count"));
}
