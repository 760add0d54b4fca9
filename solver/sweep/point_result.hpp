// What a sweep keeps of each point, in one form for all methods.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/outcome.hpp"
#include "solver/output/json.hpp"
#include "solver/output/row.hpp"
#include "solver/status.hpp"

namespace dynkin::sweep {

/// One of the few numbers that a sweep tabulates and plots.
struct Quantity {
  std::string key;     ///< probability, action, mean_time, decay_rate or total
  std::string exit{};  ///< the exit's or the total's name, or empty

  std::string name() const { return exit.empty() ? key : key + '_' + exit; }
  bool operator==(const Quantity&) const = default;
};

struct MainAnswer {
  Quantity quantity;
  Estimate estimate;  ///< the error is NaN if the method gives none
};

struct StartAnswers {
  std::vector<double> at;
  std::vector<MainAnswer> main{};
};

struct Answers {
  std::vector<output::Row> rows{};  ///< as a rule, one for each start
  output::Row overall{};            ///< what is said of the whole case, repeated after each row
  std::vector<StartAnswers> starts{};
  std::vector<MainAnswer> main{};  ///< of a method that has no starts
  /// All of the case's, if the method lists them. In the CSV they replace the varied ones.
  std::optional<output::Row> parameters{};
};

struct PointResult {
  output::Row parameters{};  ///< the varied ones: numbers, or else words
  Status status = Status::done;
  std::string message{};  ///< why there is no result, or else the warnings
  std::vector<std::string> warnings{};
  double seconds = 0;
  Answers answers{};
  output::Json summary{};     ///< the method's own keys, which the sweep only hands on
  bool approximated = false;  ///< by a diffusion that nobody asked for

  bool has_result() const { return status != Status::bad_input && status != Status::failed; }
  /// From this start, if the method has starts. NaN if it is not known.
  Estimate answer(const Quantity& quantity, std::size_t start) const;
};

/// For a worker's pipe and the journal. Once written as text, a number that is not finite reads
/// back as undefined.
output::Json serialise(const PointResult& point);

/// Nothing, unless `serialise` made it.
std::optional<PointResult> deserialise(const output::Json& json);

}  // namespace dynkin::sweep
