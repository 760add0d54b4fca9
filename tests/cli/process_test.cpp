// Which process a number belongs to, in every command.
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// Gambler's ruin. The chain ends high with probability (1 - 3^-1) / (1 - 3^-6) = 0.66758, and its
/// diffusion with (1 - e^-1) / (1 - e^-6) = 0.63369.
std::string write_ruin_case(const Scratch& folder) {
  dynkin::output::write_text(folder / "case.toml", R"(starts = [[1]]
parameters = { up = 3 }
exits = { low = "x <= 0", high = "x >= 6" }
[model]
variables = ["x"]
events = [{ rate = "up", change = { x = 1 } }, { rate = 1, change = { x = -1 } }]
)");
  return folder.path();
}

/// A walk on the square of side 2, from one corner to the opposite one. By symmetry its mean time
/// solves five linear equations, which give 27/4.
std::string write_point_exit_case(const Scratch& folder) {
  dynkin::output::write_text(folder / "case.toml", R"(starts = [[0, 0]]
parameters = { r = 0 }
domain = { x = [0, 2], y = [0, 2] }
exits = { corner = "x >= 2 - r and y >= 2 - r" }
[model]
variables = ["x", "y"]
events = [{ rate = 1, change = { x = 1 } }, { rate = 1, change = { x = -1 } },
          { rate = 1, change = { y = 1 } }, { rate = 1, change = { y = -1 } }]
)");
  return folder.path();
}

constexpr const char* approximation_line = "the diffusion approximation stands in for the events";

}  // namespace

TEST_CASE("run shows the exact chain beside the diffusion, on one rank or two") {
  const Scratch folder;
  const Words launcher = GENERATE(Words(), two_ranks());
  const Ended ended = Child(launcher + Words{program(), "run", write_ruin_case(folder)}).wait();
  CHECK(ended.status == 0);
  CHECK(occurrences(ended.err, "warning: ") == 1);
  CHECK_THAT(ended.err, Contains("for the chain") && Contains("solve.process"));
  for (const std::string& text : {ended.out, content(folder / "results/run/report.html")}) {
    CHECK(text.find("0.63369") > text.find("diffusion"));
    CHECK(text.find("0.66758") > text.find("exact chain"));
    CHECK_THAT(text, Contains("0.63369") && Contains("0.66758"));
  }
  const Json summary = Json::parse(content(folder / "results/run/summary.json")).value_or(Json());
  CHECK(summary.get("process").text() == "diffusion");
  CHECK(at(summary, "chain.converged").is_true());
  CHECK(at(summary, "starts.0.exits.high.probability.value").number() == Approx(0.6336913));
  CHECK(at(summary, "chain.starts.0.exits.high.probability.value").number() == Approx(243.0 / 364));
  CHECK(occurrences(content(folder / "results/run/starts.csv"), "\n") == 2);
}

TEST_CASE("the status is the diffusion's, and the chain is shown even if that misses") {
  const Scratch folder;
  const Words run{"run", write_ruin_case(folder), "--json", "--set"};
  const Ended missed = run_program(run + Words{"solve.tolerance=1e-16"});
  CHECK(missed.status == 3);
  CHECK(at(missed.json(), "chain.converged").is_true());
  const Ended skipped = run_program(run + Words{"starts=[[0.5]]"});
  CHECK(skipped.status == 0);
  CHECK(at(skipped.json(), "chain.converged").dump() == "false");
  CHECK_THAT(at(skipped.json(), "chain.skipped").text(), Contains("count"));
}

TEST_CASE("run takes the chain for an exit that is one point, on one rank or two") {
  const Scratch folder;
  const Words launcher = GENERATE(Words(), two_ranks());
  const Ended ended =
      Child(launcher + Words{program(), "run", write_point_exit_case(folder), "--json"}).wait();
  REQUIRE(ended.status == 0);
  CHECK(ended.json().get("process").text() == "chain");
  CHECK(at(ended.json(), "starts.0.mean_time.value").number() == Approx(6.75));
  CHECK_THAT(ended.err, Contains("the diffusion is refused") && !Contains(approximation_line));
}

TEST_CASE("the other commands refuse a diffusion's exit that is one point") {
  const Scratch folder;
  const Ended ended = run_program({GENERATE("qsd", "converge"), write_point_exit_case(folder)});
  CHECK(ended.status == 2);
  CHECK_THAT(ended.err, Contains("single point") && Contains("solve.process"));
}

TEST_CASE("every other command says once that it took the approximation, unless asked to") {
  const Scratch folder;
  const Words words = GENERATE(
      Words{"converge", "--levels", "2"}, Words{"describe"}, Words{"qsd"},
      Words{"simulate", "--paths", "100"}, Words{"compare", "--paths", "100"},
      Words{"sweep", "--vary", "up=2,3"}, Words{"sweep", "--vary", "up=2,3", "--method", "qsd"});
  INFO(words[0]);
  const Words command = words + Words{write_ruin_case(folder), "--json"};
  const Ended open = run_program(command);
  CHECK(occurrences(open.err, approximation_line) == 1);
  CHECK(occurrences(open.out, approximation_line) == 1);
  CHECK(open.json().get("process").text() == "diffusion");
  const Ended chosen = run_program(command + Words{"--set", "solve.process=diffusion"});
  CHECK(chosen.status == 0);
  CHECK(occurrences(chosen.err, approximation_line) == 0);
}

TEST_CASE("each point of a sweep names its process, and pays for no second one") {
  const Scratch folder;
  const Ended ended = run_program({"sweep", write_point_exit_case(folder), "--vary", "r=0,0.5",
                                   "--set", "solve.tolerance=1e-2", "--json"});
  CHECK(ended.json().get("process").text() == "mixed");
  CHECK(at(ended.json(), "runs.0.process").text() == "chain");
  CHECK(at(ended.json(), "runs.1.process").text() == "diffusion");
  CHECK(at(ended.json(), "runs.1.chain").dump() == "null");
  CHECK(run_program({"sweep", write_ruin_case(folder), "--vary", "solve.process=chain,diffusion"})
            .err.empty());
}

TEST_CASE("compare marks the chain as exact, and closes with a large gap") {
  const Scratch folder;
  const Words compare{"compare", write_ruin_case(folder), "--paths", "2000"};
  const Ended ended = run_program(compare);
  CHECK(ended.status == 0);
  CHECK_THAT(ended.out, Contains("  exact\n") && Contains("reference, approximate") &&
                            Contains("lists. But the diffusion differs from the exact chain"));
  const Ended point = run_program(compare + Words{"--set", "exits.high=x == 6", "--json"});
  CHECK_THAT(at(point.json(), "methods.diffusion.skipped").text(), Contains("region"));
  CHECK(point.json().get("process_gap").dump() == "null");
}

TEST_CASE("a new case is the exact chain, and runs without a warning") {
  const Scratch folder;
  REQUIRE(run_program({"new", folder.path()}).status == 0);
  const Ended ended = run_program({"run", folder.path(), "--json"});
  CHECK(ended.status == 0);
  CHECK(ended.err.empty());
  CHECK(ended.json().get("process").text() == "chain");
}
