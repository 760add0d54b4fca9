// The limits on a process's memory: the machine's, those of its control groups, and its own.
#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace dynkin::linear {

struct MemoryLimit {
  enum class Kind { machine, control_group, process };
  Kind kind = Kind::machine;
  double bytes = INFINITY;  ///< for each of the sharers
  std::string group{};      ///< the control group's path
  int sharers = 1;
};

/// Of version 1 or 2, from the process's own group up to the top. `root` holds proc and sys.
std::vector<MemoryLimit> control_group_limits(const std::filesystem::path& root);

/// Throws unless `ulimit -v` and `ulimit -d` leave this much. For libraries that would hang or
/// crash without it.
void require_address_space(double bytes, const std::string& user);

/// Whether `ulimit -v` or `ulimit -d` is set.
bool has_address_limit();

/// For a failed allocation: "out of memory", and the limit of the process if it has one.
std::string out_of_memory_message();

/// All that bind this process, as they were when first asked for.
const std::vector<MemoryLimit>& memory_limits();

/// The tightest limit, once each is divided among the processes that draw on it.
MemoryLimit smallest_share(const std::vector<MemoryLimit>& limits,
                           const std::function<int(const MemoryLimit&)>& sharers);

/// Such as "this machine has 16 GB".
std::string describe(const MemoryLimit& limit);

}  // namespace dynkin::linear
