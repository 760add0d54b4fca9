#include "solver/linear/line_field.hpp"

#include <algorithm>
#include <utility>

#include "solver/linear/mpi_session.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::linear {

LineLayout::LineLayout(int length, std::vector<int> bounds)
    : length_(length),
      bounds_(std::move(bounds)),
      first_(bounds_[is_shared() ? ranks::index() : 0]),
      end_(bounds_[is_shared() ? ranks::index() + 1 : 1]) {}

LineLayout LineLayout::coarser() const {
  std::vector<int> bounds = bounds_;
  for (int& bound : bounds) bound = (bound + 1) / 2;
  return {length_, std::move(bounds)};
}

int LineLayout::owner(int line) const {
  if (line < 0 || line >= count()) return -1;
  return static_cast<int>(std::ranges::upper_bound(bounds_, line) - bounds_.begin()) - 1;
}

LineField::LineField(const LineLayout& layout, int components)
    : layout_(layout),
      components_(components),
      values_(static_cast<std::size_t>(layout.end() - layout.first() + 2) * components * width()) {
  constexpr int lines_per_item = 32;
  parallel_ranges(layout.end() - layout.first() + 2, lines_per_item, [&](int from, int to) {
    std::fill(line(layout.first() - 1 + from) - 1, line(layout.first() - 1 + to) - 1, 0.0);
  });
}

void LineField::update_ghosts() const {
  const int first = layout_.first();
  const int end = layout_.end();
  if (!layout_.is_shared() || first == end) return;
  const auto rank_of = [&](int number) {
    return layout_.owner(number) < 0 ? MPI_PROC_NULL : layout_.owner(number);
  };
  const auto pass = [&](int sent, int to, int ghost) {
    const int size = components_ * width();
    MPI_Sendrecv(line(sent) - 1, size, MPI_DOUBLE, rank_of(to), 0, line(ghost) - 1, size,
                 MPI_DOUBLE, rank_of(ghost), 0, ranks::communicator(), MPI_STATUS_IGNORE);
  };
  pass(first, first - 1, end);
  pass(end - 1, end, first - 1);
}

}  // namespace dynkin::linear
