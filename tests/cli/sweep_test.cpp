#include <catch2/catch.hpp>
#include <csignal>
#include <map>
#include <sstream>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"

using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("a sweep over two parameters records the points that fail and solves the rest") {
  const Scratch folder;
  const Ended ended = run_program({"sweep", write_drifting_case(folder), "--vary", "m=0.5:1.5:3",
                                   "--vary", "s=4/2,unknown", "--json", "--threads", "2"});
  CHECK(ended.status == 3);
  CHECK_THAT(ended.err, Contains("3 of 6 points were refused"));
  const Json::Array runs = ended.json().get("runs").items();
  REQUIRE(runs.size() == 6);
  for (std::size_t k = 0; k < 6; k += 2) {
    CHECK(at(runs[k], "parameters.s").number() == 2);
    CHECK(at(runs[k], "starts.0.exits.right.probability.value").number() ==
          Approx(drifting_probability(at(runs[k], "parameters.m").number())));
    CHECK_THAT(runs[k + 1].get("message").text(), Contains("unknown"));
  }
  const std::string csv = content(folder / "results/sweep/sweep.csv");
  CHECK_THAT(csv, Catch::StartsWith("m,s,status,message,x,probability_left,") &&
                      Contains("\n1.5,2,ok,,1,0.444"));
  CHECK(occurrences(csv, "\n") == 7);
}

TEST_CASE("a sweep of compare has a row for each quantity and method") {
  const Scratch folder;
  const Json summary = run_program({"sweep", write_drifting_case(folder), "--vary", "m=1",
                                    "--method", "compare", "--paths", "200", "--json"})
                           .json();
  const std::string csv = content(folder / "results/sweep/sweep.csv");
  CHECK_THAT(csv, Catch::StartsWith("m,status,message,x,quantity,exit,time,method,value,") &&
                      Contains(",1,probability,right,,diffusion,") &&
                      Contains(",1,probability,right,,diffusion_paths,"));
  CHECK(occurrences(csv, "\n") == 1 + std::ssize(at(summary, "runs.0.starts.0.rows").items()));
}

TEST_CASE("a sweep of describe tabulates the varied parameter, not the first of the case") {
  const Scratch folder;
  const Ended ended =
      run_program({"sweep", write_drifting_case(folder), "--vary", "s=7", "--method", "describe"});
  CHECK_THAT(ended.out, Catch::StartsWith("s   status\n7   ok\n"));
  CHECK_THAT(content(folder / "results/sweep/sweep.csv"), Contains("\n0.5,7,ok,"));
}

TEST_CASE("an interrupted sweep keeps its finished points and resumes") {
  const Scratch folder;
  const int signal = GENERATE(SIGINT, SIGKILL);
  const Words sweep{program(),  "sweep",     write_drifting_case(folder),
                    "--method", "simulate",  "--paths",
                    "2000",     "--threads", "1",
                    "--json",   "--out",     folder.path()};
  Child first(sweep + Words{"--vary", "m=1:1000:1000"});
  wait_until([&] {
    return occurrences(dynkin::output::read_text(folder / "sweep.partial.jsonl").value_or(""),
                       "\n") > 1;
  });
  first.signal(signal);
  const Ended stopped = first.wait();
  const std::string journal = content(folder / "sweep.partial.jsonl");
  if (signal == SIGINT) {
    CHECK(stopped.status == 1);
    CHECK_THAT(stopped.err, Contains("resumes"));
    CHECK_THAT(content(folder / "sweep.partial.csv"), Contains("\n1,ok,"));
  }

  // Each point draws its own seed, which shows whether it was done again.
  const bool same = GENERATE(true, false);
  const Json summary =
      Child(sweep + Words{"--vary", "m=1,-1", "--set", same ? "s=2" : "s=3"}).wait().json();
  CHECK(summary.get("resumed").number() == (same ? 1 : 0));
  CHECK(occurrences(journal, "\"seed\":" + at(summary, "runs.0.seed").dump()) == (same ? 1 : 0));
  CHECK(at(summary, "runs.1.paths").number() == 2000);
  CHECK(!folder.names().contains("sweep.partial.jsonl"));
}

TEST_CASE("a sweep that varies the times numbers them, and keeps each named column to its time") {
  const Scratch folder;
  const Json summary = run_program({"sweep", write_drifting_case(folder), "--set",
                                    "solve.times=[0.5, 's']", "--vary", "s=1,2", "--json"})
                           .json();
  std::istringstream csv(content(folder / "results/sweep/sweep.csv"));
  std::map<std::string, Words> columns;
  Words names;
  for (std::string line; std::getline(csv, line);) {
    std::istringstream cells(line);
    Words row;
    for (std::string cell; std::getline(cells, cell, ',');) row.push_back(cell);
    for (std::size_t k = 0; k < names.size(); ++k) columns[names[k]].push_back(row.at(k));
    if (names.empty()) names = row;
  }
  CHECK(columns.at("time_2") == Words{"1", "2"});
  CHECK(columns.at("survival_t0.5") == columns.at("survival_1"));
  CHECK(columns.at("survival_t2") == Words{"", columns.at("survival_2").at(1)});
  CHECK(std::stod(columns.at("survival_2").at(0)) ==
        at(summary, "runs.0.starts.0.survival.1.value").number());
  CHECK(at(summary, "runs.0.times.1").number() == 1);
}
