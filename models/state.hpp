// A point of the state space. Its size is set at run time, and it needs no allocation.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <initializer_list>
#include <span>
#include <vector>

namespace dynkin {

inline constexpr int most_variables = 12;

/// One number per variable. Converts to the std::span that tapes take.
class State {
 public:
  State() = default;
  State(std::initializer_list<double> values) : State(std::span(values.begin(), values.end())) {}
  explicit State(std::span<const double> values) : size_(values.size()) {
    assert(size_ <= most_variables);
    std::copy(values.begin(), values.end(), values_.begin());
  }
  static State zero(int dimension) {
    assert(dimension <= most_variables);
    State state;
    state.size_ = dimension;
    return state;
  }

  int dimension() const { return static_cast<int>(size_); }
  std::size_t size() const { return size_; }
  double& operator[](std::size_t i) {
    assert(i < size_);
    return values_[i];
  }
  double operator[](std::size_t i) const {
    assert(i < size_);
    return values_[i];
  }
  double* begin() { return values_.data(); }
  double* end() { return begin() + size_; }
  const double* begin() const { return values_.data(); }
  const double* end() const { return begin() + size_; }

  bool operator==(const State&) const = default;

 private:
  std::array<double, most_variables> values_{};
  std::size_t size_ = 0;
};

/// Either end may be infinite.
struct Range {
  double lower = 0;
  double upper = 0;
};

/// One range per variable.
using Box = std::vector<Range>;

}  // namespace dynkin
