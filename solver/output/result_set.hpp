// Replaces the results in a folder as a whole: every file is written aside, and only then renamed
// into place. Collective under a launcher, whose ranks must see the same folder.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "solver/output/files.hpp"

namespace dynkin::output {

/// Throws unless results could be written to `folder`, so that no long solve is wasted.
void require_writable(const std::filesystem::path& folder);

class ResultSet {
 public:
  /// Waits for any other run that is writing to the folder.
  explicit ResultSet(std::filesystem::path folder);
  ResultSet(const ResultSet&) = delete;
  ResultSet& operator=(const ResultSet&) = delete;
  /// Discards whatever was not committed.
  ~ResultSet();

  void add(const OutputFile& file);
  /// Of the files added so far, on all ranks.
  std::vector<std::string> names() const;
  /// Puts the files in place, this rank's last one last, and removes those of `earlier` that have
  /// no successor.
  void commit(const std::vector<std::string>& earlier);

 private:
  std::filesystem::path folder_;
  std::filesystem::path staging_;
  int lock_ = -1;
  std::vector<std::string> written_;
};

}  // namespace dynkin::output
