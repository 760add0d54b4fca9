#include "solver/linear/threads.hpp"

#include <algorithm>
#include <atomic>
#include <catch2/catch.hpp>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "solver/linear/cancellation.hpp"

using namespace dynkin::linear;

namespace {

long threads_of_process() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

/// Returns once this many items are running at once.
void meet(std::atomic<int>& present, int count) {
  ++present;
  while (present < count) std::this_thread::yield();
}

}  // namespace

TEST_CASE("nested loops do each item once") {
  const ThreadScope scope(GENERATE(1, 2, 5));
  std::vector<std::atomic<int>> visits(40L * 1003);
  parallel_for(40, [&](int outer) {
    parallel_ranges(1003, 17, [&](int first, int end) {
      for (int inner = first; inner < end; ++inner) ++visits[outer * 1003 + inner];
    });
  });
  CHECK(std::ranges::all_of(visits, [](const std::atomic<int>& count) { return count == 1; }));
}

TEST_CASE("threads start on first need, and end with their scope") {
  const long before = threads_of_process();
  {
    const ThreadScope scope(3);
    REQUIRE(thread_count() == 3);
    CHECK(threads_of_process() == before);
    std::atomic<int> present = 0;
    std::vector<int> indices(3);
    parallel_for(3, [&](int item) {
      meet(present, 3);
      indices[item] = thread_index();
    });
    std::ranges::sort(indices);
    CHECK(indices == std::vector{0, 1, 2});
    parallel_for(100, [](int /*item*/) {});
    CHECK(threads_of_process() == before + 2);
  }
  CHECK(thread_count() == 1);
  // The kernel lists a thread for a moment after it is joined.
  const Deadline limit = deadline_in(20);
  while (threads_of_process() > before && seconds_until(limit) > 0) std::this_thread::yield();
  CHECK(threads_of_process() == before);
}

TEST_CASE("the first item's exception is thrown, whichever came first") {
  const ThreadScope scope(2);
  REQUIRE(thread_count() == 2);
  std::atomic<int> present = 0;
  const auto fail = [&](int item) {
    meet(present, 2);
    if (item == 0) std::this_thread::sleep_for(std::chrono::milliseconds(20));
    throw std::runtime_error("item " + std::to_string(item));
  };
  CHECK_THROWS_WITH(parallel_for(9, fail), "item 0");
  CHECK(present == 2);
}

TEST_CASE("an interrupt stops a helper, though only the caller's thread asks for it") {
  const ThreadScope scope(2);
  REQUIRE(thread_count() == 2);
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<bool> asked_elsewhere = false;
  const Limits limits{.interrupted = [&] {
    if (std::this_thread::get_id() != caller) asked_elsewhere = true;
    return true;
  }};
  std::atomic<int> present = 0;
  const auto work = [&](int /*item*/) {
    meet(present, 2);
    while (thread_index() > 0) local_checkpoint();
  };
  CHECK_THROWS_AS(within(limits, [&] { parallel_for(2, work); }), Cancelled);
  CHECK_FALSE(asked_elsewhere);
}
