// Loops on several threads. The work is cut into items by its size, and never by the number of
// threads where that would change a sum, so every digit is the same on any number of them.
#pragma once

#include <functional>
#include <memory>

namespace dynkin::linear {

class Team;

/// While one exists, the calling thread's loops run on up to this many threads. They start on first
/// need, and end with the scope. There is only one if the BLAS cannot serve more (blas.hpp).
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

 private:
  std::unique_ptr<Team> team_;
  Team* outer_;
};

/// 1 outside a ThreadScope.
int thread_count();
/// Of the running thread, below thread_count(). While a thread waits for a loop of its own it takes
/// other items, so what it keeps under this index must not be in use across a loop.
int thread_index();

/// Calls `work` on 0 to count - 1. It may run loops itself and pass local checkpoints, but may call
/// neither MPI nor PETSc. If items throw, the exception of the first is thrown here.
void parallel_for(int count, const std::function<void(int item)>& work);

/// Calls `work` on equal ranges of at most `longest`, which cover 0 to size - 1.
void parallel_ranges(int size, int longest, const std::function<void(int first, int end)>& work);

}  // namespace dynkin::linear
