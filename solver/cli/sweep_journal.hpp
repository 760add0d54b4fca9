// The finished points of a sweep that has not ended: a line of JSON each, added as they come, so
// that even a sweep that is killed can resume.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "solver/output/json.hpp"

namespace dynkin::cli {

class SweepJournal {
 public:
  /// `identity` holds all that the points share. Lines of another identity are passed over.
  SweepJournal(std::filesystem::path file, const std::string& identity);

  /// Null if the point has not been done.
  Json find(const std::string& point) const;
  void record(const std::string& point, const Json& run) const;

 private:
  std::filesystem::path file_;
  std::string identity_;
  std::map<std::string, Json> earlier_;
};

}  // namespace dynkin::cli
