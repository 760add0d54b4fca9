// The ends of many paths as bytes, with no room for variables that the model does not have.
#pragma once

#include <cstring>
#include <string>
#include <utility>

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

class PackedEnds {
 public:
  explicit PackedEnds(const Stepper& stepper, std::string bytes = {})
      : origin_(State::zero(static_cast<int>(stepper.domain.size()))),
        totals_(stepper.update.totals),
        bytes_(std::move(bytes)) {}

  std::size_t size() const { return bytes_.size() / record_bytes(); }
  void resize(std::size_t count) { bytes_.resize(count * record_bytes()); }
  const std::string& bytes() const { return bytes_; }

  /// Threads may write different ends at once.
  void set(std::size_t index, const PathEnd& end) {
    const Header header{end.time, end.steps, end.fate, end.exit};
    char* record = &bytes_[index * record_bytes()];
    std::memcpy(record, &header, sizeof header);
    for (std::size_t i = 0; i < origin_.size(); ++i)
      std::memcpy(record + sizeof header + i * sizeof(double), end.place.begin() + i,
                  sizeof(double));
    if (totals_ > 0) std::memcpy(record + place_end(), end.totals.data(), totals_ * sizeof(double));
  }

  PathEnd operator[](std::size_t index) const {
    const char* record = &bytes_[index * record_bytes()];
    Header header{};
    std::memcpy(&header, record, sizeof header);
    PathEnd end{origin_, header.time, header.steps, header.fate, header.exit};
    for (std::size_t i = 0; i < origin_.size(); ++i)
      std::memcpy(&end.place[i], record + sizeof header + i * sizeof(double), sizeof(double));
    if (totals_ > 0) {
      end.totals.resize(totals_);
      std::memcpy(end.totals.data(), record + place_end(), totals_ * sizeof(double));
    }
    return end;
  }

 private:
  struct Header {
    double time;
    std::uint64_t steps;
    PathFate fate;
    std::int32_t exit;
  };
  std::size_t place_end() const { return sizeof(Header) + origin_.size() * sizeof(double); }
  std::size_t record_bytes() const { return place_end() + totals_ * sizeof(double); }

  State origin_;
  std::size_t totals_;
  std::string bytes_;
};

}  // namespace dynkin::monte_carlo
