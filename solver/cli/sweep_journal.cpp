#include "solver/cli/sweep_journal.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <fstream>

#include "solver/output/files.hpp"

namespace dynkin::cli {

SweepJournal::SweepJournal(std::filesystem::path file, const std::string& identity)
    : file_(std::move(file)), identity_(fmt::format("{:x}", std::hash<std::string>()(identity))) {
  std::ifstream lines(file_);
  for (std::string line; std::getline(lines, line);) {
    const Json entry = Json::parse(line).value_or(Json());
    if (entry.get("sweep").text() == identity_) {
      earlier_[entry.get("point").text()] = entry.get("run");
    }
  }
}

Json SweepJournal::find(const std::string& point) const {
  const auto found = earlier_.find(point);
  return found == earlier_.end() ? Json() : found->second;
}

void SweepJournal::record(const std::string& point, const Json& run) const {
  std::filesystem::create_directories(file_.parent_path());
  errno = 0;
  std::ofstream lines(file_, std::ios::app);
  // The line break comes first, to end a line that a crash has cut short.
  lines << '\n' + Json(Json::Object{{"sweep", identity_}, {"point", point}, {"run", run}}).dump(-1);
  lines.close();
  if (!lines) throw_write_error(file_);
}

}  // namespace dynkin::cli
