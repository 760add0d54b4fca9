// The program among launchers, other programs' settings, and limits on memory.
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// The gigabytes that a refusal for want of memory says are on offer.
double gigabytes_on_offer(const std::string& message) {
  const std::size_t end = message.rfind(" GB");
  return std::stod(message.substr(message.rfind(' ', end - 1)));
}

}  // namespace

TEST_CASE("only the options after -- reach PETSc") {
  const Scratch folder;
  const Words run{program(), "run", write_drifting_case(folder), "--json"};
  const auto solver = [](const Ended& ended) {
    return at(ended.json(), "grid.linear_solver").text();
  };
  for (const char* name : {".petscrc", "petscrc"})
    dynkin::output::write_text(folder / name, "-pc_type lu\n-log_view\n");
  const Words others{"env", "--chdir=" + folder.path().string(), "HOME=" + folder.path().string(),
                     "PETSC_OPTIONS=-pc_type lu -log_view", "PETSC_OPTIONS_YAML=pc_type: lu"};
  const Ended unmoved = Child(others + run).wait();
  CHECK(unmoved.err.empty());
  CHECK(solver(unmoved) == solver(Child(run).wait()));

  const Ended given = Child(others + run + Words{"--", "-pc_type", "ilu", "-log_view"}).wait();
  CHECK_THAT(solver(given), Contains("with ilu"));
  CHECK_THAT(given.err, Contains("KSPSolve") && !Contains("warning"));
  CHECK(given.json().get("petsc_options").texts() == Words{"-pc_type", "ilu", "-log_view"});
}

TEST_CASE("a PETSc option cannot resize a shared grid") {
  const Scratch folder;
  const Ended ended = Child(two_ranks() + Words{program(), "run", shipped("competition"), "--out",
                                                folder.path(), "--", "-da_refine", "1"})
                          .wait();
  CHECK(ended.status == 1);
  CHECK_THAT(ended.err, Contains("-da_refine resized the grid"));
}

TEST_CASE("a sweep runs under a launcher with one rank") {
  const Scratch folder;
  Words one_rank = two_ranks();
  one_rank.back() = "1";
  const Ended ended = Child(one_rank + Words{program(), "sweep", write_drifting_case(folder),
                                             "--vary", "m=0.5,1,2", "--threads", "2", "--json"})
                          .wait();
  REQUIRE(ended.status == 0);
  CHECK(at(ended.json(), "runs.2.starts.0.exits.right.probability.value").number() ==
        Approx(drifting_probability(2)));
}

TEST_CASE("the variables of a launcher that is not there change nothing") {
  const Scratch folder;
  const Words simulate = Words{program(), "simulate", write_drifting_case(folder), "--json"} +
                         Words{"--seed", "1", "--dt", "0.05", "--max-steps", "100000"};
  const Words stale = GENERATE(Words{"PMI_SIZE=4", "PMI_RANK=1"},
                               Words{"OMPI_COMM_WORLD_SIZE=4", "OMPI_COMM_WORLD_RANK=1"});
  const Ended ended = Child(Words{"env", "OMPI_MCA_pml=ob1"} + stale + simulate).wait();
  CHECK(ended.json().get("starts").dump() == Child(simulate).wait().json().get("starts").dump());
}

TEST_CASE("a lone process in a step of a batch job needs no launcher") {
  const Scratch folder;
  const Words step{"env", "SLURM_JOBID=7", "SLURM_STEP_ID=0", "SLURM_NODELIST=localhost"};
  CHECK(Child(step + Words{program(), "run", write_drifting_case(folder)}).wait().status == 0);
}

TEST_CASE("under a limit on address space a run ends, with its answer or with the cause") {
  const Scratch folder;
  const std::string limit = GENERATE("--as=307200000", "--data=100000000");
  const std::string threads = GENERATE("OPENBLAS_NUM_THREADS=", "OPENBLAS_NUM_THREADS=2");
  const Words limited{"env", threads, "timeout", "-s", "KILL", "120", "prlimit"};
  const Words run{program(), "run", write_drifting_case(folder)};
  const Ended ended = Child(limited + Words{limit} + run).wait();
  CHECK(ended.status == 1);
  CHECK_THAT(ended.err, Contains("out of memory under ulimit"));
  CHECK(Child(limited + Words{"--as=1000000000"} + run).wait().status == 0);
}

TEST_CASE("threads that have no room for their stacks are named as the cause") {
  const Scratch folder;
  const Ended ended = Child({"prlimit", "--as=1000000000", "--stack=500000000", program(),
                             "simulate", write_drifting_case(folder), "--threads", "8"})
                          .wait();
  CHECK(ended.status == 1);
  CHECK_THAT(ended.err, Contains("fewer --threads"));
}

TEST_CASE("the check for room sees ulimit, and the ranks that share the machine") {
  const Scratch folder;
  const Words huge = Words{program(), "run", shipped("competition"), "--out", folder.path()} +
                     Words{"--set", "grid.cells=[30000,30000]", "--set", "grid.order=8"};
  const Ended alone = Child(huge).wait();
  const Ended shared = Child(two_ranks() + huge).wait();
  CHECK(shared.status == 2);
  CHECK_THAT(shared.err, Contains("for each of 2 ranks"));
  CHECK(gigabytes_on_offer(shared.err) == Approx(gigabytes_on_offer(alone.err) / 2).epsilon(0.01));

  const Ended limited = Child(Words{"prlimit", "--as=800000000"} + huge).wait();
  CHECK(limited.status == 2);
  CHECK_THAT(limited.err, Contains("ulimit leaves"));
  CHECK(gigabytes_on_offer(limited.err) < 0.8);
}

TEST_CASE("an infinite mean time is Inf in starts.csv, and empty in sweep.csv") {
  const Scratch folder;
  const Words escaping{write_drifting_case(folder), "--set", R"(exits={ left = "x <= 0" })"};
  const auto mean_time = [&](const std::string& file) {
    const std::string text = content(folder / file);
    const auto column = occurrences(text.substr(0, text.find(",mean_time,") + 1), ",");
    std::size_t cell = text.find('\n');
    bool is_quoted = false;
    for (int commas = 0; commas < column; commas += text.at(cell) == ',' && !is_quoted ? 1 : 0)
      is_quoted ^= text.at(++cell) == '"';
    return text.substr(cell + 1, text.find(',', cell + 1) - cell - 1);
  };
  run_program(Words{"run"} + escaping);
  run_program(Words{"sweep"} + escaping + Words{"--vary", "m=1,2"});
  CHECK(mean_time("results/run/starts.csv") == "Inf");
  CHECK(mean_time("results/sweep/sweep.csv").empty());
}
