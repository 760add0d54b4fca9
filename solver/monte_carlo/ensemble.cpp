#include "solver/monte_carlo/ensemble.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "solver/linear/ranks.hpp"
#include "solver/monte_carlo/packed_ends.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr auto report_interval = std::chrono::milliseconds(100);

/// Fewer if they have many totals, so that a batch takes some tens of megabytes at most.
std::uint64_t paths_per_batch(const Stepper& stepper) {
  return (1U << 18U) / (1 + stepper.update.totals / 16);
}

/// This rank's part of a batch: the paths `first + k * stride`.
class RankBatch {
 public:
  RankBatch(const Ensemble& ensemble, std::uint64_t first, std::uint64_t stride,
            std::uint64_t count)
      : ensemble_(ensemble),
        first_(first),
        stride_(stride),
        count_(count),
        ends_(*ensemble.stepper) {
    ends_.resize(count);
  }

  /// The ends of the paths that began in time.
  PackedEnds follow(const std::function<void(std::uint64_t)>& report) &&;

 private:
  void work(std::size_t lanes);

  const Ensemble& ensemble_;
  std::uint64_t first_;
  std::uint64_t stride_;
  std::uint64_t count_;
  PackedEnds ends_;
  alignas(64) std::atomic<std::uint64_t> taken_ = 0;
  alignas(64) std::atomic<bool> abandoned_ = false;
};

void RankBatch::work(std::size_t lanes) {
  // Taking several paths at once spares the shared counter, and costs little balance if they are
  // a small part of the whole.
  const std::uint64_t chunk = std::clamp<std::uint64_t>(count_ / 4096, 1, 32);
  const bool is_timed = ensemble_.deadline != Clock::time_point::max();
  Block block(*ensemble_.stepper, ensemble_.streams, ensemble_.max_steps);
  std::uint64_t next = 0;
  std::uint64_t last = 0;
  bool has_more = true;
  for (bool has_begun = false; !abandoned_.load(std::memory_order_relaxed); has_begun = true) {
    while (has_more && block.size() < lanes) {
      if (next == last) {
        has_more = !(is_timed && has_begun && Clock::now() > ensemble_.deadline);
        if (!has_more) break;
        next = taken_.fetch_add(chunk);
        last = next + chunk;
      }
      has_more = next < count_;
      if (!has_more) break;
      if (const auto end = block.add(first_ + stride_ * next)) ends_.set(next, *end);
      ++next;
    }
    if (block.size() == 0) return;
    for (const auto& [number, end] : block.advance()) ends_.set((number - first_) / stride_, end);
  }
}

PackedEnds RankBatch::follow(const std::function<void(std::uint64_t)>& report) && {
  const std::size_t granules = (count_ + lane_granule - 1) / lane_granule;
  const std::size_t threads = std::min<std::size_t>(ensemble_.threads, granules);
  const auto guarded_work = [&] {
    try {
      work(std::min(block_lanes, (granules + threads - 1) / threads * lane_granule));
    } catch (...) {
      abandoned_ = true;
      throw;
    }
  };
  std::vector<std::future<void>> workers;  // each waits for its thread when destroyed
  try {
    for (std::size_t k = 0; k < threads; ++k) {
      workers.push_back(std::async(std::launch::async, guarded_work));
    }
    for (auto& worker : workers) {
      while (worker.wait_for(report_interval) != std::future_status::ready) {
        const std::uint64_t taken = std::min<std::uint64_t>(taken_, count_);
        report(first_ + stride_ * (taken - std::min<std::uint64_t>(taken, threads * block_lanes)));
      }
      worker.get();
    }
  } catch (...) {
    abandoned_ = true;
    throw;
  }
  ends_.resize(std::min<std::uint64_t>(taken_, count_));
  return std::move(ends_);
}

/// The part of each rank.
std::vector<PackedEnds> gather_parts(PackedEnds own, const Stepper& stepper) {
  std::vector<PackedEnds> parts;
  if (ranks::count() == 1) {
    parts.push_back(std::move(own));
    return parts;
  }
  for (std::string& bytes : ranks::gather(own.bytes()))
    parts.emplace_back(stepper, std::move(bytes));
  return parts;
}

void keep_every_other(Trace& trace) {
  const std::size_t count = (trace.times.size() + 1) / 2;
  for (std::size_t k = 0; k < count; ++k) {
    trace.times[k] = trace.times[2 * k];
    trace.points[k] = trace.points[2 * k];
  }
  trace.times.resize(count);
  trace.points.resize(count);
}

}  // namespace

void follow_paths(const Ensemble& ensemble, const std::function<void(const PathEnd&)>& receive,
                  const std::function<void(std::uint64_t)>& report) {
  const std::uint64_t rank = ranks::index();
  const std::uint64_t stride = ranks::count();
  const std::uint64_t batch_paths = paths_per_batch(*ensemble.stepper);
  for (std::uint64_t first = 0; first < ensemble.paths; first += batch_paths) {
    const std::uint64_t count = std::min(batch_paths, ensemble.paths - first);
    const std::uint64_t own_count = (count + stride - 1 - rank) / stride;
    report(first);
    const std::vector<PackedEnds> parts = gather_parts(
        RankBatch(ensemble, first + rank, stride, own_count).follow(report), *ensemble.stepper);
    for (std::uint64_t k = 0; k < count; ++k) {
      const PackedEnds& part = parts[k % stride];
      if (k / stride >= part.size()) return;  // it did not begin in time
      receive(part[k / stride]);
    }
  }
}

std::vector<Trace> trace_paths(const Ensemble& ensemble, std::size_t count,
                               const std::function<void(std::uint64_t)>& report) {
  constexpr std::uint64_t most_points = 2048;
  constexpr std::uint64_t updates_per_report = 1U << 18U;
  std::vector<Trace> traces(std::min(count, block_lanes));
  const auto record = [&](std::uint64_t number, double time, const State& place) {
    traces[number].times.push_back(time);
    traces[number].points.push_back(place);
  };
  Block block(*ensemble.stepper, ensemble.streams, ensemble.max_steps);
  for (std::size_t number = 0; number < traces.size(); ++number) {
    if (const auto end = block.add(number)) record(number, end->time, end->place);
  }

  std::uint64_t stride = 1;  // a power of two
  for (std::uint64_t updates = 0; block.size() > 0; ++updates) {
    const bool is_full = updates == stride * most_points;
    for (std::size_t lane = 0; (updates & (stride - 1)) == 0 && lane < block.size(); ++lane) {
      if (is_full) keep_every_other(traces[block.number(lane)]);
      record(block.number(lane), block.time(lane), block.place(lane));
    }
    if (is_full) stride *= 2;
    if (updates % updates_per_report == 0) report(traces.size() - block.size());
    for (const auto& [number, end] : block.advance()) record(number, end.time, end.place);
  }
  return traces;
}

}  // namespace dynkin::monte_carlo
