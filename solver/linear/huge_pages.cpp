#include "solver/linear/huge_pages.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "solver/linear/memory.hpp"

namespace dynkin::linear {

namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

/// A hint: failure costs only time.
void ask_for_huge_pages(void* first, std::size_t bytes) {
  if (std::align(huge_page, huge_page, first, bytes) != nullptr)
    madvise(first, bytes / huge_page * huge_page, MADV_HUGEPAGE);
}

}  // namespace

LargeArray::LargeArray(std::size_t size) : data_(new double[size + 1]) {
  ask_for_huge_pages(data_.get(), size * sizeof(double));
}

void use_huge_heap() {
#ifdef __GLIBC__
  constexpr double longest_heap = 512e6;
  constexpr double share_of_memory = 1.0 / 32;  // plans do not count what the heap keeps
  constexpr int largest_block = 32 << 20;       // the most that glibc allows
  constexpr int usual_pad = 128 << 10;
  if (has_address_limit()) return;
  const double memory = std::ranges::min(memory_limits(), {}, &MemoryLimit::bytes).bytes;
  const int bytes = static_cast<int>(std::min(longest_heap, share_of_memory * memory));
  mallopt(M_MMAP_THRESHOLD, largest_block);
  mallopt(M_TRIM_THRESHOLD, bytes + largest_block);
  // One block that the heap has no room for makes it grow by the pad.
  void* first = sbrk(0);
  mallopt(M_TOP_PAD, bytes);
  void* volatile block = std::malloc(huge_page);
  std::free(block);
  mallopt(M_TOP_PAD, usual_pad);
  ask_for_huge_pages(first, static_cast<char*>(sbrk(0)) - static_cast<char*>(first));
#endif
}

}  // namespace dynkin::linear
