#include "solver/linear/front_tree.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/dissection.hpp"

namespace dynkin::linear {

namespace {

/// Less work than this is not worth a thread.
constexpr std::size_t least_shared_entries = 10000;
constexpr int least_forked_rows = 200;

/// Each of a child's others is a pivot of the parent or one of its others.
std::vector<int> slots_in(const Front& parent, const Front& child) {
  std::vector<int> slots;
  slots.reserve(child.others.size());
  int other = 0;
  for (const int position : child.others) {
    while (position >= parent.end() && parent.others[other] < position) ++other;
    slots.push_back(position < parent.end() ? position - parent.first : parent.pivots + other);
  }
  return slots;
}

void find_others_from(int f, FrontTree& tree, const FrontEntries& entries, ThreadMarks& marks) {
  Front& front = tree.fronts[f];
  front.for_each_child([&](int c) { find_others_from(front.child_list[c], tree, entries, marks); });
  local_checkpoint();
  std::vector<int>& last_front = marks.own();
  const auto touch = [&](int p) {
    if (p >= front.end() && std::exchange(last_front[p], f) != f) front.others.push_back(p);
  };
  entries.for_each(f, [&](int row, int column, double /*rate*/) { touch(std::max(row, column)); });
  std::ranges::sort(front.others);
  for (const int child : front.children()) {
    const auto known = std::ssize(front.others);
    std::ranges::for_each(tree.fronts[child].others, touch);
    std::ranges::inplace_merge(front.others, front.others.begin() + known);
  }
  for (const int child : front.children())
    tree.fronts[child].slots = slots_in(front, tree.fronts[child]);
}

}  // namespace

FrontEntries::FrontEntries(const RateMatrix& matrix, const FrontTree& tree)
    : matrix_(matrix), tree_(tree), position_(matrix.rows()) {
  std::vector<int> front_of_row(matrix.rows());
  for (int f = 0; f <= tree.root(); ++f) {
    for (int p = tree.fronts[f].first; p < tree.fronts[f].end(); ++p) {
      position_[tree.order[p]] = p;
      front_of_row[tree.order[p]] = f;
    }
  }
  // No two entries are added to one place, so their order is free.
  const long count = std::clamp<long>(static_cast<long>(matrix.rates.size() / least_shared_entries),
                                      1, thread_count());
  const auto bound = [&](long share) { return static_cast<int>(matrix.rows() * share / count); };
  shares_.resize(count);
  parallel_for(static_cast<int>(count),
               [&](int s) { shares_[s] = share_of(bound(s), bound(s + 1L), front_of_row); });
}

FrontEntries::Share FrontEntries::share_of(int first_row, int end_row,
                                           std::span<const int> front_of_row) const {
  const auto for_each_below = [&](auto visit) {
    for (int i = first_row; i < end_row; ++i) {
      local_checkpoint();
      for (int k = matrix_.offsets[i]; k < matrix_.offsets[i + 1]; ++k) {
        const int f = front_of_row[matrix_.columns[k]];
        if (f < front_of_row[i]) visit(f, i, k);
      }
    }
  };
  Share share{std::vector<int>(tree_.fronts.size() + 2), {}};
  for_each_below([&](int f, int /*row*/, int /*place*/) { ++share.offsets[f + 2]; });
  std::partial_sum(share.offsets.begin(), share.offsets.end(), share.offsets.begin());
  share.entries.resize(share.offsets.back());
  for_each_below([&](int f, int row, int place) {
    share.entries[share.offsets[f + 1]++] = {position_[row], place};
  });
  return share;
}

FrontTree dissected_tree(const RateMatrix& matrix) {
  auto [order, blocks] = dissect(matrix);
  FrontTree tree{std::move(order), {}};
  tree.fronts.reserve(blocks.size());
  for (const auto& [first, size, children, descendants] : blocks) {
    Front front{.first = first, .pivots = size, .child_count = children};
    int child = static_cast<int>(tree.fronts.size()) - 1;
    front.forks = children == 2;
    for (int c = children - 1; c >= 0; --c) {
      const int lowest = child - blocks[child].descendants;
      front.child_list[c] = child;
      front.forks &= tree.fronts[child].end() - blocks[lowest].first >= least_forked_rows;
      child = lowest - 1;
    }
    tree.fronts.push_back(std::move(front));
  }
  return tree;
}

void find_others(FrontTree& tree, const FrontEntries& entries) {
  ThreadMarks marks(tree.order.size());
  find_others_from(tree.root(), tree, entries, marks);
}

}  // namespace dynkin::linear
