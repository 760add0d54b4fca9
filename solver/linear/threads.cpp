#include "solver/linear/threads.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "solver/linear/blas.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::linear {

namespace {

/// To wake a thread takes as long as a small loop, so an idle one stays awake for this long.
constexpr std::chrono::microseconds wakeful_time{300};
/// How often a thread that waits for its loop looks at its limits.
constexpr std::chrono::milliseconds watch_interval{10};

thread_local Team* own_team = nullptr;
thread_local int own_index = 0;

/// Signals are for the host's threads.
void block_signals() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
}

}  // namespace

class Team {
 public:
  struct Loop {
    const std::function<void(int)>& work;
    int count;
    LimitScope::State* limits = limits_in_force();
    std::atomic<int> unfinished = count;
    // Under the team's mutex.
    int next = 0;
    int failed_item = count;
    std::exception_ptr failure{};
  };

  explicit Team(int size) : size_(size) {}
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    is_ending_ = true;
    wake();
    for (std::thread& helper : helpers_) helper.join();
  }

  int size() const { return size_; }

  void run(Loop& loop) {
    {
      const auto lock = locked();
      open_.push_back(&loop);
      open_count_ = static_cast<int>(open_.size());
      hire(loop.count - 1);
    }
    wake();
    while (take_item(&loop)) continue;
    while (loop.unfinished > 0) {
      if (take_item(nullptr)) continue;
      rest([&] { return loop.unfinished == 0; });
      attempt(loop, loop.count, watch_limits);
    }
    if (loop.failure) std::rethrow_exception(loop.failure);
  }

 private:
  /// It is held so briefly that to sleep for it would be the greater part.
  std::unique_lock<std::mutex> locked() {
    constexpr int tries = 2000;
    std::unique_lock lock(mutex_, std::defer_lock);
    for (int k = 0; k < tries; ++k) {
      if (lock.try_lock()) return lock;
    }
    lock.lock();
    return lock;
  }

  /// If the system denies a thread, those that there are do its work.
  void hire(int wanted) {
    try {
      for (int k = idle_; k < wanted && std::ssize(helpers_) + 1 < size_ && may_hire_; ++k)
        helpers_.emplace_back(&Team::serve, this, static_cast<int>(helpers_.size()) + 1);
    } catch (const std::exception&) {
      may_hire_ = false;
    }
  }

  void serve(int index) {
    block_signals();
    own_team = this;
    own_index = index;
    while (!is_ending_) {
      if (!take_item(nullptr)) rest([&] { return is_ending_.load(); });
    }
  }

  /// Of this loop, or else of the oldest, whose items are the largest. False if there is none.
  bool take_item(Loop* loop) {
    if (open_count_ == 0) return false;
    auto lock = locked();
    if (loop == nullptr && !open_.empty()) loop = open_.front();
    if (loop == nullptr || loop->next == loop->count) return false;
    const int item = loop->next++;
    if (loop->next == loop->count) open_count_ -= static_cast<int>(std::erase(open_, loop));
    const bool is_wanted = !loop->failure;
    lock.unlock();
    if (is_wanted) {
      const BorrowedLimits limits(loop->limits);
      attempt(*loop, item, [&] { loop->work(item); });
    }
    if (--loop->unfinished == 0) wake();
    return true;
  }

  void attempt(Loop& loop, int item, const auto& work) {
    try {
      work();
    } catch (...) {
      const auto lock = locked();
      if (item > loop.failed_item) return;
      loop.failed_item = item;
      loop.failure = std::current_exception();
    }
  }

  /// Returns once there is an item or `is_over`, and perhaps sooner.
  void rest(const auto& is_over) {
    const auto is_due = [&] { return open_count_ > 0 || is_over(); };
    ++idle_;
    const auto bedtime = Clock::now() + wakeful_time;
    while (!is_due() && Clock::now() < bedtime) continue;
    if (!is_due()) {
      auto lock = locked();
      ++asleep_;
      if (own_index == 0) {
        change_.wait_for(lock, watch_interval, is_due);
      } else {
        change_.wait(lock, is_due);
      }
      --asleep_;
    }
    --idle_;
  }

  void wake() {
    if (asleep_ == 0) return;
    locked().unlock();  // a thread that has just counted itself is then waiting
    change_.notify_all();
  }

  int size_;
  std::mutex mutex_;
  std::condition_variable change_;
  std::vector<Loop*> open_;  // with items that no thread has taken, the oldest first
  std::vector<std::thread> helpers_;
  bool may_hire_ = true;
  std::atomic<int> open_count_ = 0;
  std::atomic<int> idle_ = 0;
  std::atomic<int> asleep_ = 0;
  std::atomic<bool> is_ending_ = false;
};

ThreadScope::ThreadScope(int threads) : outer_(own_team) {
  const int size = threads > 1 ? blas_callers(threads) : 1;
  if (size > 1) team_ = std::make_unique<Team>(size);
  own_team = team_.get();
}

ThreadScope::~ThreadScope() { own_team = outer_; }

int thread_count() { return own_team != nullptr ? own_team->size() : 1; }

int thread_index() { return own_index; }

void parallel_for(int count, const std::function<void(int)>& work) {
  if (own_team == nullptr || count < 2) {
    for (int item = 0; item < count; ++item) work(item);
    return;
  }
  Team::Loop loop{work, count};
  own_team->run(loop);
}

void parallel_ranges(int size, int longest, const std::function<void(int, int)>& work) {
  if (size == 0) return;
  const long count = (static_cast<long>(size) + longest - 1) / longest;
  const auto bound = [&](long item) { return static_cast<int>(size * item / count); };
  parallel_for(static_cast<int>(count), [&](int item) { work(bound(item), bound(item + 1L)); });
}

}  // namespace dynkin::linear
