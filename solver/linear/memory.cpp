#include "solver/linear/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <sstream>
#include <stdexcept>

#include "solver/linear/blas.hpp"

namespace dynkin::linear {

namespace {

namespace fs = std::filesystem;

/// The number after `key`, in a file of "key number" lines; with no key, the file's first word.
double number_in(const fs::path& file, std::string_view key = {}) {
  std::ifstream words(file);
  for (std::string word; !key.empty() && words >> word && word != key;) {
  }
  double number = 0;
  return words >> number ? number : INFINITY;
}

bool lists_memory(const std::string& controllers) {
  return (',' + controllers + ',').find(",memory,") != std::string::npos;
}

/// From lines such as "4:memory:/job" for version 1, and "0::/job" for version 2.
std::optional<fs::path> own_group(const fs::path& root, bool is_version_2) {
  std::ifstream lines(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;
  for (std::string path; std::getline(lines, number, ':') &&
                         std::getline(lines, controllers, ':') && std::getline(lines, path);) {
    if (is_version_2 ? controllers.empty() : lists_memory(controllers)) return path;
  }
  return std::nullopt;
}

struct GroupMount {
  fs::path top;  ///< the group that is mounted; a container sees none above it
  fs::path folder;
  bool is_version_2;
};

std::vector<GroupMount> group_mounts(const fs::path& root) {
  std::vector<GroupMount> mounts;
  std::ifstream lines(root / "proc/self/mountinfo");
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::string word;
    std::string top;
    std::string folder;
    words >> word >> word >> word >> top >> folder;
    while (words >> word && word != "-") {
    }
    std::string type;
    std::string options;
    words >> type >> word >> options;
    if (type == "cgroup2" || (type == "cgroup" && lists_memory(options)))
      mounts.push_back({top, root / fs::path(folder).relative_path(), type == "cgroup2"});
  }
  return mounts;
}

struct AddressSpace {
  double limit = INFINITY;
  double left = INFINITY;
  const char* command = "";
};

/// By the tighter of the two limits on what a process maps.
AddressSpace address_space() {
  const auto by = [](auto resource, const char* mapped, const char* command) -> AddressSpace {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return {};
    const auto bytes = static_cast<double>(limit.rlim_cur);
    const double used = 1024 * number_in("/proc/self/status", mapped);
    return {bytes, std::isfinite(used) ? bytes - used : bytes, command};
  };
  return std::ranges::min(by(RLIMIT_AS, "VmSize:", "ulimit -v"),
                          by(RLIMIT_DATA, "VmData:", "ulimit -d"), {}, &AddressSpace::left);
}

std::vector<MemoryLimit> read_memory_limits() {
  std::vector<MemoryLimit> limits{
      {MemoryLimit::Kind::machine,
       static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE))}};
  for (const MemoryLimit& limit : control_group_limits("/")) limits.push_back(limit);
  limits.push_back({MemoryLimit::Kind::process, address_space().left});
  return limits;
}

}  // namespace

std::vector<MemoryLimit> control_group_limits(const fs::path& root) {
  std::vector<MemoryLimit> limits;
  for (const auto& [top, folder, is_version_2] : group_mounts(root)) {
    const std::optional<fs::path> own = own_group(root, is_version_2);
    if (!own) continue;
    const auto add = [&](double bytes, const fs::path& group) {
      if (std::isfinite(bytes)) limits.push_back({MemoryLimit::Kind::control_group, bytes, group});
    };
    const char* name = is_version_2 ? "memory.max" : "memory.limit_in_bytes";
    // Version 1 also tells of the limits above the top.
    add(std::min(number_in(folder / name),
                 number_in(folder / "memory.stat", "hierarchical_memory_limit")),
        top);
    fs::path below;
    for (const fs::path& step : own->lexically_relative(top)) {
      if (step == "." || step == "..") break;
      below /= step;
      add(number_in(folder / below / name), top / below);
    }
  }
  return limits;
}

void require_address_space(double bytes, const std::string& user) {
  const AddressSpace space = address_space();
  if (space.left >= bytes) return;
  throw std::runtime_error(fmt::format("{}: {} needs {:.0f} MB, and {:.0f} MB are left",
                                       out_of_memory_message(), user, bytes / 1e6,
                                       std::max(space.left, 0.0) / 1e6));
}

bool has_address_limit() { return std::isfinite(address_space().limit); }

std::string out_of_memory_message() {
  const AddressSpace space = address_space();
  if (std::isinf(space.limit)) return "out of memory";
  return fmt::format("out of memory under {} {:.0f}", space.command, space.limit / 1024);
}

const std::vector<MemoryLimit>& memory_limits() {
  static const std::vector<MemoryLimit> limits = [] {
    const BlasScope blas;  // its work space is not for the solvers to plan with
    return read_memory_limits();
  }();
  return limits;
}

MemoryLimit smallest_share(const std::vector<MemoryLimit>& limits,
                           const std::function<int(const MemoryLimit&)>& sharers) {
  MemoryLimit smallest;
  for (MemoryLimit limit : limits) {
    if (limit.kind != MemoryLimit::Kind::process) limit.sharers = sharers(limit);
    limit.bytes /= limit.sharers;
    if (limit.bytes < smallest.bytes) smallest = limit;
  }
  return smallest;
}

std::string describe(const MemoryLimit& limit) {
  const char* source = limit.kind == MemoryLimit::Kind::machine ? "this machine has"
                       : limit.kind == MemoryLimit::Kind::process
                           ? "ulimit leaves"
                           : "this job's control group allows";
  const std::string text = fmt::format("{} {:.3g} GB", source, limit.bytes / 1e9);
  return limit.sharers > 1 ? fmt::format("{} for each of {} ranks", text, limit.sharers) : text;
}

}  // namespace dynkin::linear
