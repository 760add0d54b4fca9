// The finished points of a sweep that has not ended: a line of JSON each, added as they come, so
// that even a sweep that is killed can resume.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "solver/sweep/point_result.hpp"

namespace dynkin::sweep {

class Journal {
 public:
  /// `identity` holds all that the points share. Lines of another identity are passed over.
  Journal(std::filesystem::path file, const std::string& identity);

  /// What an earlier sweep recorded under this label.
  std::optional<PointResult> find(const std::string& label) const;
  void record(const std::string& label, const PointResult& point) const;

 private:
  std::filesystem::path file_;
  std::string identity_;
  std::map<std::string, PointResult> earlier_;
};

}  // namespace dynkin::sweep
