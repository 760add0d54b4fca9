#include "solver/output/result_set.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "solver/linear/ranks.hpp"

namespace dynkin::output {

namespace fs = std::filesystem;

namespace {

[[noreturn]] void refuse_to_write(const fs::path& path, const std::error_code& reason) {
  throw std::runtime_error(fmt::format(
      "cannot write {}: {}. Earlier results are untouched; --out chooses another folder",
      path.string(), reason.message()));
}

}  // namespace

void require_writable(const fs::path& folder) {
  std::error_code ignored;
  fs::path nearest = fs::absolute(folder);
  while (!fs::exists(nearest, ignored) && nearest.has_relative_path()) {
    nearest = nearest.parent_path();
  }
  if (!fs::is_directory(nearest, ignored)) {
    refuse_to_write(folder, std::make_error_code(std::errc::not_a_directory));
  }
  if (access(nearest.c_str(), W_OK | X_OK) != 0) {
    refuse_to_write(folder, {errno, std::generic_category()});
  }
}

ResultSet::ResultSet(fs::path folder)
    : folder_(std::move(folder)), staging_(folder_ / ".dynkin-partial") {
  if (ranks::index() == 0) {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error) refuse_to_write(folder_, error);
    // Where the file system has no locks, the run goes on without one.
    lock_ = open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flock(lock_, LOCK_EX);
    fs::remove_all(staging_, error);  // left by a run that was killed
    fs::create_directory(staging_, error);
    if (error) {
      close(lock_);
      refuse_to_write(folder_, error);
    }
  }
  ranks::barrier();
}

ResultSet::~ResultSet() {
  std::error_code ignored;
  if (ranks::index() == 0) fs::remove_all(staging_, ignored);
  if (lock_ >= 0) close(lock_);
}

void ResultSet::add(const OutputFile& file) {
  if (!file.per_rank && ranks::index() != 0) return;
  try {
    if (fs::is_directory(fs::symlink_status(folder_ / file.name))) {
      throw std::system_error(std::make_error_code(std::errc::is_a_directory));
    }
    file.write(staging_ / file.name);
  } catch (const std::system_error& error) {
    refuse_to_write(folder_ / file.name, error.code());
  }
  written_.push_back(file.name);
}

std::vector<std::string> ResultSet::names() const {
  std::string mine;
  for (const std::string& name : written_) mine += name + '\n';
  std::vector<std::string> all;
  for (const std::string& theirs : ranks::gather(mine)) {
    std::istringstream lines(theirs);
    for (std::string name; std::getline(lines, name);) all.push_back(name);
  }
  return all;
}

void ResultSet::commit(const std::vector<std::string>& earlier) {
  std::vector<std::string> all = names();
  if (ranks::index() == 0) {
    std::rotate(all.begin(), all.begin() + std::ssize(written_), all.end());
    for (const std::string& name : all) fs::rename(staging_ / name, folder_ / name);
    for (const std::string& name : earlier) {
      const bool in_folder = name.find('/') == std::string::npos;
      if (in_folder && std::ranges::find(all, name) == all.end()) unlink((folder_ / name).c_str());
    }
  }
  ranks::barrier();
}

}  // namespace dynkin::output
