// MPI and PETSc read the environment as they start, add to it, and install signal handlers.
#pragma once

#include <csignal>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>

namespace dynkin::linear {

/// Puts the environment and the signal handlers back as they were when it was made.
class HostState {
 public:
  HostState();
  HostState(const HostState&) = delete;
  HostState& operator=(const HostState&) = delete;
  ~HostState();

  /// Removes the variables whose names begin with one of these.
  void hide(std::initializer_list<std::string_view> prefixes) const;

 private:
  std::map<std::string, std::string> environment_;
  std::map<int, struct sigaction> handlers_;
};

}  // namespace dynkin::linear
