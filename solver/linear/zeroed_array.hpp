// A large array of zeros in huge pages. Faulting in small pages takes a quarter of the time of a
// factorisation.
#pragma once

#include <cstddef>
#include <memory>

namespace dynkin::linear {

class ZeroedArray {
 public:
  ZeroedArray() = default;
  /// Throws std::bad_alloc.
  explicit ZeroedArray(std::size_t size);

  double* data() const { return data_.get(); }

 private:
  std::shared_ptr<double> data_;
};

}  // namespace dynkin::linear
