#include "solver/sweep/journal.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <fstream>

#include "solver/output/files.hpp"

namespace dynkin::sweep {

Journal::Journal(std::filesystem::path file, const std::string& identity)
    : file_(std::move(file)), identity_(fmt::format("{:x}", std::hash<std::string>()(identity))) {
  std::ifstream lines(file_);
  for (std::string line; std::getline(lines, line);) {
    const auto entry = output::Json::parse(line);
    if (!entry || entry->get("sweep").text() != identity_) continue;
    if (auto point = deserialise(entry->get("result"))) {
      earlier_[entry->get("point").text()] = std::move(*point);
    }
  }
}

std::optional<PointResult> Journal::find(const std::string& label) const {
  const auto found = earlier_.find(label);
  return found == earlier_.end() ? std::nullopt : std::optional(found->second);
}

void Journal::record(const std::string& label, const PointResult& point) const {
  if (file_.empty()) return;
  const output::Json entry =
      output::Json::Object{{"sweep", identity_}, {"point", label}, {"result", serialise(point)}};
  std::filesystem::create_directories(file_.parent_path());
  errno = 0;
  std::ofstream lines(file_, std::ios::app);
  // The line break comes first, to end a line that a crash has cut short.
  lines << '\n' + entry.dump(-1);
  lines.close();
  if (!lines) output::throw_write_error(file_);
}

}  // namespace dynkin::sweep
