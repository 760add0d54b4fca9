#include "solver/linear/zeroed_array.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>

namespace dynkin::linear {

ZeroedArray::ZeroedArray(std::size_t size) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t bytes = (size + 1) * sizeof(double);
  if (bytes < huge_page / 2) {
    data_.reset(static_cast<double*>(std::calloc(1, bytes)), std::free);
    if (!data_) throw std::bad_alloc();
    return;
  }
  const std::size_t mapped = (bytes / huge_page + 2) * huge_page;
  void* pages = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  madvise(pages, mapped, MADV_HUGEPAGE);            // a hint: failure costs only time
  void* aligned = pages;
  std::size_t room = mapped;
  std::align(huge_page, bytes, aligned, room);
  data_.reset(static_cast<double*>(aligned), [pages, mapped](double*) { munmap(pages, mapped); });
}

}  // namespace dynkin::linear
