#include "solver/linear/memory.hpp"

#include <catch2/catch.hpp>
#include <fstream>
#include <map>

#include "tests/support/scratch.hpp"

using namespace dynkin::linear;

namespace {

/// The limits that a system with these files sets.
std::vector<MemoryLimit> limits_with(const std::map<std::string, std::string>& files) {
  const dynkin::testing::Scratch root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  return control_group_limits(root.path());
}

MemoryLimit tightest(const std::vector<MemoryLimit>& limits) {
  return smallest_share(limits, [](const MemoryLimit& /*limit*/) { return 1; });
}

}  // namespace

TEST_CASE("the limit of a control group binds the groups below it") {
  const MemoryLimit limit = tightest(limits_with(
      {{"proc/self/cgroup", "0::/batch/job 7/step"},
       {"proc/self/mountinfo", "30 22 0:26 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw"},
       {"sys/fs/cgroup/batch/memory.max", "8000000000"},
       {"sys/fs/cgroup/batch/job 7/memory.max", "2000000000"},
       {"sys/fs/cgroup/batch/job 7/step/memory.max", "max"},
       {"sys/fs/cgroup/batch/job 8/memory.max", "1000"}}));
  CHECK(limit.bytes == 2e9);
  CHECK(limit.group == "/batch/job 7");
  CHECK(describe(limit) == "this job's control group allows 2 GB");
}

TEST_CASE("control groups of version 1 are found by their controller") {
  const auto limits =
      limits_with({{"proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/job/step\n0::/"},
                   {"proc/self/mountinfo",
                    "31 22 0:27 / /cg/cpu rw - cgroup cgroup rw,cpu\n"
                    "32 22 0:28 / /cg/memory rw - cgroup cgroup rw,blkio,memory\n"
                    "33 22 0:29 / /cg/unified rw - cgroup2 cgroup2 rw"},
                   {"cg/memory/memory.limit_in_bytes", "9223372036854771712"},
                   {"cg/memory/job/memory.limit_in_bytes", "3000000000"},
                   {"cg/memory/job/step/memory.limit_in_bytes", "9223372036854771712"},
                   {"cg/memory/other/memory.limit_in_bytes", "1000"}});
  CHECK(tightest(limits).bytes == 3e9);
}

TEST_CASE("a container has the limits of its own group, and of those that it cannot see") {
  const double above = GENERATE(1e9, 9e9);
  const auto limits = limits_with(
      {{"proc/self/cgroup", "4:memory:/pods/box/task"},
       {"proc/self/mountinfo", "32 22 0:28 /pods/box /cg ro - cgroup cgroup rw,memory"},
       {"cg/memory.stat", "cache 5\nhierarchical_memory_limit " + std::to_string(above)},
       {"cg/task/memory.limit_in_bytes", "4000000000"}});
  CHECK(tightest(limits).bytes == std::min(above, 4e9));
  CHECK(limits_with({}).empty());
}

TEST_CASE("a limit is divided among the ranks that draw on it, and no others") {
  using Kind = MemoryLimit::Kind;
  const std::vector<MemoryLimit> limits{{Kind::machine, 64e9},
                                        {Kind::control_group, 24e9, "/job"},
                                        {Kind::control_group, 5e9, "/job/task"},
                                        {Kind::process, 7e9}};
  const auto among = [&](int ranks) {
    return smallest_share(
        limits, [&](const MemoryLimit& limit) { return limit.group == "/job/task" ? 1 : ranks; });
  };
  CHECK(among(4).bytes == 5e9);
  CHECK(describe(among(8)) == "this job's control group allows 3 GB for each of 8 ranks");
}
