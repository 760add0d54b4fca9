// Memory in huge pages, where the system gives them only on request. Faulting in small pages takes
// a quarter of the time of a factorisation, and a sixth of that of an iteration.
#pragma once

#include <cstddef>
#include <memory>

namespace dynkin::linear {

/// Its entries are not initialised, so the thread that first writes a page is the one to wait for
/// it.
class LargeArray {
 public:
  LargeArray() = default;
  explicit LargeArray(std::size_t size);

  double* data() const { return data_.get(); }

 private:
  std::unique_ptr<double[]> data_;  // NOLINT(*-avoid-c-arrays)
};

/// For a program that owns its process: the first part of malloc's heap is in huge pages, and is
/// kept once it is used. It does nothing under a limit on the address space, or without glibc.
void use_huge_heap();

}  // namespace dynkin::linear
