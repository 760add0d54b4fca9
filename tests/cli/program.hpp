// Runs the built program as a user would.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "solver/output/json.hpp"
#include "tests/support/scratch.hpp"

namespace dynkin::testing {

using output::Json;
using Words = std::vector<std::string>;

struct Ended {
  int status = 0;  ///< minus the signal, if one ended it
  std::string out;
  std::string err;

  /// Throws unless all of standard output is JSON.
  Json json() const;
};

class Child {
 public:
  explicit Child(Words words);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Until the program has got far enough to handle this signal.
  void await_handler(int number) const;
  void signal(int number) const;
  Ended wait();

 private:
  Scratch streams_;
  int process_ = 0;
};

/// Throws if that takes more than a minute.
void wait_until(const std::function<bool()>& condition);

Words operator+(Words first, const Words& second);

std::string program();
std::string shipped(const std::string& name);
/// What to put before a program to run it on two ranks.
Words two_ranks();

Ended run_program(const Words& arguments);

/// A case with one variable and closed forms. With drift m and noise 2 from x = 1, it leaves [0, 4]
/// on the right with probability (1 - exp(-m/2)) / (1 - exp(-2m)).
std::string write_drifting_case(const Scratch& folder);
double drifting_probability(double m);

/// The whole file; throws if it is missing.
std::string content(const std::filesystem::path& path);

int occurrences(const std::string& text, const std::string& part);

/// Follows a path such as "starts.0.mean_time.value".
const Json& at(const Json& json, const std::string& path);

}  // namespace dynkin::testing
