#include "solver/linear/gth_factors.hpp"

#include <cblas.h>

#include <Eigen/Core>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "solver/linear/blas.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/dense_elimination.hpp"

namespace dynkin::linear {

namespace {

/// Of an update, for one thread.
constexpr int shared_columns = 256;

/// The complement and its row sums.
std::size_t update_size(const Front& front) {
  return front.others.size() * (front.others.size() + 1);
}

/// Updates wait on two stacks. A front's own goes on the first and its children's on the second,
/// and the two change places at each level, so that no update moves.
using StackTops = std::array<double*, 2>;
using StackSizes = std::array<std::size_t, 2>;

template <class Work>
void by_columns(int count, const Work& work) {
  if (count <= shared_columns) return work(0, count);
  parallel_ranges(count, shared_columns, work);
}

/// Adds a child's update to its parent's front. Its slots fall into a few unbroken runs.
void extend_add(const Front& child, const double* update, const PartitionedMatrix& front,
                double* row_sums) {
  const int size = child.other_count();
  const int k = front.pivots;
  std::vector<std::array<int, 2>> runs;  // the first slot, and the length
  for (const int slot : child.slots) {
    if (runs.empty() || slot == k || slot != runs.back()[0] + runs.back()[1])
      runs.push_back({slot, 0});
    ++runs.back()[1];
  }
  const auto add_column = [&](long column, double* top, double* bottom) {
    const double* from = update + column * size;
    for (const auto [slot, length] : runs) {
      double* __restrict to = slot < k ? top + slot : bottom + (slot - k);
      for (int i = 0; i < length; ++i) to[i] += from[i];
      from += length;
    }
  };
  by_columns(size, [&](int first, int end) {
    for (int column = first; column < end; ++column) {
      const int j = child.slots[column];
      if (j < k) {
        add_column(column, &front.a11(0, j), &front.a21(0, j));
      } else {
        add_column(column, &front.a12(0, j - k), &front.a22(0, j - k));
      }
    }
  });
  add_column(size, row_sums, row_sums + k);
}

}  // namespace

class GthFactors::Builder {
 public:
  Builder(GthFactors& result, const RateMatrix& matrix, std::span<const double> shift)
      : result_(result),
        fronts_(result.tree_.fronts),
        matrix_(matrix),
        shift_(shift),
        entries_(matrix, result.tree_),
        slots_(matrix.rows()) {
    find_others(result.tree_, entries_);
    lay_out();
  }

  void factorise() {
    const Stacks stacks(stack_sizes_.back());
    factor_subtree(result_.tree_.root(), stacks.bottoms());
  }

 private:
  class Stacks {
   public:
    explicit Stacks(const StackSizes& sizes)
        : memory_(sizes[0] + sizes[1]), first_size_(sizes[0]) {}
    StackTops bottoms() const { return {memory_.data(), memory_.data() + first_size_}; }

   private:
    LargeArray memory_;
    std::size_t first_size_;
  };

  /// Room for the factors, and how much the stacks and the solves need at each front.
  void lay_out() {
    std::size_t stored = 0;
    for (const Front& front : fronts_)
      stored += front.pivots * (front.pivots + 2 * front.others.size());
    result_.storage_ = LargeArray(stored);
    double* next = result_.storage_.data();
    for (const Front& front : fronts_) {
      FrontFactors own{next, next + static_cast<std::size_t>(front.pivots) * front.pivots};
      own.lower = own.upper + front.pivots * front.others.size();
      next = own.lower + front.pivots * front.others.size();
      StackSizes sizes{update_size(front), 0};
      std::size_t waiting = 0;
      for (const int child : front.children()) {
        sizes = {std::max(sizes[0], stack_sizes_[child][1]),
                 std::max(sizes[1], waiting + stack_sizes_[child][0])};
        waiting += update_size(fronts_[child]);
        const int room = result_.factors_[child].solve_room;
        own.solve_room = front.forks ? own.solve_room + room : std::max(own.solve_room, room);
      }
      own.solve_room += front.other_count();
      stack_sizes_.push_back(sizes);
      result_.factors_.push_back(own);
    }
  }

  /// Leaves the front's update at the first of the tops.
  void factor_subtree(int f, const StackTops& tops) {
    const Front& front = fronts_[f];
    std::array<const double*, 2> updates{};
    std::atomic<bool> is_first_done = false;
    std::optional<Stacks> spare;  // for a second child that runs beside the first
    front.for_each_child([&](int c) {
      const int child = front.child_list[c];
      StackTops own{tops[1], tops[0]};
      if (c == 1 && !is_first_done) {
        own = spare.emplace(stack_sizes_[child]).bottoms();
      } else if (c == 1) {
        own[0] += update_size(fronts_[front.child_list[0]]);
      }
      factor_subtree(child, own);
      updates[c] = own[0];
      if (c == 0) is_first_done = true;
    });
    factor_front(f, updates, tops[0]);
  }

  void factor_front(int f, const std::array<const double*, 2>& child_updates, double* update) {
    local_checkpoint();
    const Front& front = fronts_[f];
    const FrontFactors& factors = result_.factors_[f];
    const int k = front.pivots;
    const int m = front.other_count();
    const PartitionedMatrix dense{
        k, m, {factors.square, k}, {factors.upper, k}, {factors.lower, m}, {update, m}};
    by_columns(
        m, [&](int first, int end) { std::fill(&dense.a22(0, first), &dense.a22(0, end), 0.0); });
    by_columns(k, [&](int first, int end) {  // the three blocks lie together
      const long length = k + 2L * m;
      std::fill(factors.square + first * length, factors.square + end * length, 0.0);
    });
    Vector row_sums(k + m);
    for (int i = 0; i < k; ++i) {
      const int row = result_.tree_.order[front.first + i];
      row_sums[i] = matrix_.leak[row] + (shift_.empty() ? 0 : shift_[row]);
    }
    add_entries(f, dense);
    for (int c = 0; c < front.child_count; ++c)
      extend_add(fronts_[front.child_list[c]], child_updates[c], dense, row_sums.data());
    eliminate(dense, row_sums.data());
    std::copy_n(row_sums.begin() + k, m, &dense.a22(0, m));
  }

  void add_entries(int f, const PartitionedMatrix& dense) {
    const Front& front = fronts_[f];
    const int k = front.pivots;
    std::vector<int>& slot = slots_.own();
    std::iota(slot.begin() + front.first, slot.begin() + front.end(), 0);
    for (int i = 0; i < front.other_count(); ++i) slot[front.others[i]] = k + i;
    entries_.for_each(f, [&](int row, int column, double rate) {
      const int i = slot[row];
      const int j = slot[column];
      (i >= k ? dense.a21(i - k, j) : j >= k ? dense.a12(i, j - k) : dense.a11(i, j)) -= rate;
    });
  }

  GthFactors& result_;
  const std::vector<Front>& fronts_;
  const RateMatrix& matrix_;
  std::span<const double> shift_;
  FrontEntries entries_;
  ThreadMarks slots_;                    // each position's place in the current front
  std::vector<StackSizes> stack_sizes_;  // for each subtree on one thread
};

/// The two triangular solves. Each front works in `room`, of which the first part holds its others.
class GthFactors::Sweeps {
 public:
  Sweeps(const GthFactors& all, Vector& x, bool transposed)
      : fronts_(all.tree_.fronts), factors_(all.factors_), x_(x), transposed_(transposed) {}

  /// Leaves in the room what the subtree adds to its others. The parent takes it from there, so no
  /// two threads add to one entry.
  void upwards(int f, double* room) const {
    const Front& front = fronts_[f];
    double* pivots = x_.data() + front.first;
    std::fill_n(room, front.others.size(), 0.0);
    const auto take = [&](int c) {
      const double* added = room_of_child(f, c, room);
      for (const int slot : fronts_[front.child_list[c]].slots)
        (slot < front.pivots ? pivots[slot] : room[slot - front.pivots]) += *added++;
    };
    front.for_each_child([&](int c) {
      upwards(front.child_list[c], room_of_child(f, c, room));
      if (!front.forks) take(c);
    });
    for (int c = 0; c < front.child_count && front.forks; ++c) take(c);
    if (front.pivots == 0) return;
    solve_triangle(f, !transposed_);
    subtract(f, !transposed_, pivots, room);
  }

  void downwards(int f, double* room) const {
    const Front& front = fronts_[f];
    if (front.pivots > 0) {
      for (int i = 0; i < front.other_count(); ++i) room[i] = x_[front.others[i]];
      subtract(f, transposed_, room, &x_[front.first]);
      solve_triangle(f, transposed_);
    }
    front.for_each_child([&](int c) { downwards(front.child_list[c], room_of_child(f, c, room)); });
  }

 private:
  double* room_of_child(int f, int c, double* room) const {
    const Front& front = fronts_[f];
    return room + front.others.size() +
           (c == 1 && front.forks ? factors_[front.child_list[0]].solve_room : 0);
  }

  /// The BLAS would take a lock for each, which threads would wait for.
  void solve_triangle(int f, bool lower) const {
    const int k = fronts_[f].pivots;
    const Eigen::Map<const Eigen::MatrixXd> square(factors_[f].square, k, k);
    Eigen::Map<Eigen::VectorXd> x(&x_[fronts_[f].first], k);
    const auto solve = [&](const auto& triangle) {
      transposed_ ? triangle.transpose().solveInPlace(x) : triangle.solveInPlace(x);
    };
    lower ? solve(square.triangularView<Eigen::UnitLower>())
          : solve(square.triangularView<Eigen::Upper>());
  }

  void subtract(int f, bool lower, const double* from, double* to) const {
    const int k = fronts_[f].pivots;
    const int m = fronts_[f].other_count();
    if (m == 0) return;
    cblas_dgemv(CblasColMajor, transposed_ ? CblasTrans : CblasNoTrans, lower ? m : k,
                lower ? k : m, -1, lower ? factors_[f].lower : factors_[f].upper, lower ? m : k,
                from, 1, 1, to, 1);
  }

  const std::vector<Front>& fronts_;
  const std::vector<FrontFactors>& factors_;
  Vector& x_;
  bool transposed_;
};

GthFactors::GthFactors(const RateMatrix& matrix, std::span<const double> shift)
    : tree_(dissected_tree(matrix)) {
  const BlasScope blas;
  Builder(*this, matrix, shift).factorise();
}

void GthFactors::solve(std::span<double> values, bool transposed) const {
  const BlasScope blas;
  const std::vector<int>& order = tree_.order;
  Vector x(order.size());
  for (std::size_t p = 0; p < x.size(); ++p) x[p] = values[order[p]];
  Vector room(factors_.back().solve_room);
  const Sweeps sweeps(*this, x, transposed);
  sweeps.upwards(tree_.root(), room.data());
  sweeps.downwards(tree_.root(), room.data());
  for (std::size_t p = 0; p < x.size(); ++p) values[order[p]] = x[p];
}

double GthFactors::estimated_bytes(double rows, double block_rows, double blocks_across) {
  // George's count for nested dissection, with the work space.
  const double levels = std::max(std::log2(blocks_across) - 2.5, 0.5);
  return rows * (95 * block_rows * levels + 600);
}

}  // namespace dynkin::linear
