#include "solver/linear/line_multigrid.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::linear {

namespace {

constexpr int longest_link = 2;
constexpr int nodes_per_item = 8192;  // for one thread

// A stencil's components are its nine points, the steps along the line fastest.
constexpr int points = 9;
constexpr int point(int along, int across) { return 3 * (across + 1) + along + 1; }

// An odd line's weights, towards the line before it (-1) or after it (1).
constexpr int weight_count = 4;
constexpr int interpolation(int across) { return (across + 1) / 2; }
constexpr int restriction(int across) { return 2 + (across + 1) / 2; }

enum Parity { even, odd };

/// Calls `work` on the rank's lines from `first` on, in steps of `step`.
void for_lines(const LineLayout& layout, int first, int step, const auto& work) {
  const int count = (layout.end() - first + step - 1) / step;
  parallel_ranges(count, std::max(nodes_per_item / layout.length(), 1), [&](int from, int to) {
    for (int k = from; k < to; ++k) work(first + k * step);
  });
}

void for_lines(const LineLayout& layout, Parity parity, const auto& work) {
  for_lines(layout, layout.first() + (layout.first() + parity) % 2, 2, work);
}

/// The tridiagonal T of one line, eliminated from both ends to the middle, since a processor then
/// works on two recurrences at once.
struct Tridiagonal {
  int size;
  const double* before;
  const double* after;
  double* inverse_pivots;

  int middle() const { return size / 2; }

  void factorise(const double* diagonal) const {
    double* inverse = inverse_pivots;
    const auto from_before = [&](int i) { return before[i] * inverse[i - 1] * after[i - 1]; };
    const auto from_after = [&](int i) { return after[i] * inverse[i + 1] * before[i + 1]; };
    for (int i = 0, j = size - 1; i < middle(); ++i, --j) {
      inverse[i] = 1 / (diagonal[i] - from_before(i));
      if (j > middle()) inverse[j] = 1 / (diagonal[j] - from_after(j));
    }
    inverse[middle()] = 1 / (diagonal[middle()] - from_before(middle()) - from_after(middle()));
  }

  /// It has the same pivots.
  Tridiagonal transposed() const { return {size, after - 1, before + 1, inverse_pivots}; }

  /// In place.
  void solve(double* __restrict x) const {
    const double* inverse = inverse_pivots;
    const int mid = middle();
    double low = 0;
    double high = 0;
    for (int i = 0, j = size - 1; i < mid; ++i, --j) {
      x[i] = low = inverse[i] * x[i] - inverse[i] * before[i] * low;
      if (j > mid) x[j] = high = inverse[j] * x[j] - inverse[j] * after[j] * high;
    }
    x[mid] = low = high = inverse[mid] * (x[mid] - before[mid] * low - after[mid] * high);
    for (int i = mid - 1, j = mid + 1; i >= 0; --i, ++j) {
      x[i] = low = x[i] - inverse[i] * after[i] * low;
      if (j < size) x[j] = high = x[j] - inverse[j] * before[j] * high;
    }
  }
};

}  // namespace

class LineMultigrid::Level {
 public:
  Level(const RateMatrix& matrix, const LineLayout& layout, std::span<const double> shift)
      : Level(layout) {
    std::atomic<bool> has_corners = false;
    for_lines(layout, layout.first(), 1, [&](int j) {
      if (fill_line(j, matrix, shift)) has_corners = true;
      factorise(j);
    });
    has_corners_ = has_corners;
  }

  const LineLayout& layout() const { return layout_; }
  const LineField& solution() const { return solution_; }
  double* source() const { return source_.data(); }

  Level coarser() const {
    stencil_.update_ghosts();
    const LineField weights(layout_, weight_count);
    for_lines(layout_, odd, [&](int j) { find_weights(j, weights); });
    weights.update_ghosts();
    Level coarse(layout_.coarser());
    for_lines(layout_, even, [&](int j) {
      for (int along = -1; along <= 1; ++along) add_galerkin_terms(j, along, weights, coarse);
      coarse.factorise(j / 2);
    });
    return coarse;
  }

  /// Solves the lines of one parity, given the others, which count as 0 on the first sweep.
  void relax(Parity parity, const double* source, bool is_first = false) const {
    if (!is_first) solution_.update_ghosts();
    for_lines(layout_, parity, [&](int j) {
      double* u = solution_.line(j);
      std::copy_n(source + offset(j), layout_.length(), u);
      if (!is_first) subtract_neighbours(j, u);
      block(j).solve(u);
    });
  }

  /// After the first two sweeps only the even lines have a residual, and it is what the odd ones
  /// add to them. So restriction is injection.
  void pass_residual(const Level& coarse) const {
    solution_.update_ghosts();
    for_lines(layout_, even, [&](int j) {
      double* residual = coarse.source() + coarse.offset(j / 2);
      std::fill_n(residual, layout_.length(), 0.0);
      subtract_neighbours(j, residual);
    });
  }

  /// The odd lines need none, since they are solved next.
  void add_correction(const Level& coarse) const {
    for_lines(layout_, even, [&](int j) {
      double* u = solution_.line(j);
      std::transform(u, u + layout_.length(), coarse.solution_.line(j / 2), u, std::plus{});
    });
  }

  /// Of a line, in a vector of the rank's rows.
  long offset(int j) const { return static_cast<long>(j - layout_.first()) * layout_.length(); }

 private:
  explicit Level(const LineLayout& layout)
      : layout_(layout),
        stencil_(layout, points),
        inverse_pivots_(layout, 1),
        solution_(layout, 1),
        source_(offset(layout.end())) {}

  double* entries(int j, int along, int across) const {
    return stencil_.line(j, point(along, across));
  }
  Tridiagonal block(int j) const {
    return {layout_.length(), entries(j, -1, 0), entries(j, 1, 0), inverse_pivots_.line(j)};
  }
  void factorise(int j) const { block(j).factorise(entries(j, 0, 0)); }

  /// Returns whether it has a link to a corner.
  bool fill_line(int j, const RateMatrix& matrix, std::span<const double> shift) const {
    bool has_corner = false;
    for (int i = 0; i < layout_.length(); ++i) {
      const long row = offset(j) + i;
      double diagonal = matrix.leak[row] + (shift.empty() ? 0 : shift[row]);
      for (int k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
        const int along = std::clamp(matrix.columns[k] % layout_.length() - i, -1, 1);
        const int across = std::clamp(matrix.columns[k] / layout_.length() - j, -1, 1);
        entries(j, along, across)[i] -= matrix.rates[k];
        diagonal += matrix.rates[k];
        has_corner |= along != 0 && across != 0;
      }
      entries(j, 0, 0)[i] = diagonal;
    }
    return has_corner;
  }

  void subtract_neighbours(int j, double* __restrict sum) const {
    const int size = layout_.length();
    const int reach = has_corners_ ? 1 : 0;
    for (int along = -reach; along <= reach; ++along) {
      const double* south = entries(j, along, -1);
      const double* north = entries(j, along, 1);
      const double* before = solution_.line(j - 1) + along;
      const double* after = solution_.line(j + 1) + along;
      for (int i = 0; i < size; ++i) sum[i] -= south[i] * before[i] + north[i] * after[i];
    }
  }

  void find_weights(int j, const LineField& weights) const {
    for (const int across : {-1, 1}) {
      double* p = weights.line(j, interpolation(across));
      double* r = weights.line(j, restriction(across));
      for (int along = -1; along <= 1; ++along) {
        const double* out = entries(j, along, across);
        const double* in = entries(j + across, along, -across) - along;
        for (int i = 0; i < layout_.length(); ++i) {
          p[i] -= out[i];
          r[i] -= in[i];
        }
      }
      block(j).solve(p);
      block(j).transposed().solve(r);
    }
  }

  /// The entries of R A P from the even line j, for one step along the line.
  void add_galerkin_terms(int j, int along, const LineField& weights, const Level& coarse) const {
    const int size = layout_.length();
    double* __restrict centre = coarse.entries(j / 2, along, 0);
    std::copy_n(entries(j, along, 0), size, centre);
    for (const int across : {-1, 1}) {
      const int n = j + across;  // the odd line on that side
      double* __restrict beyond = coarse.entries(j / 2, along, across);
      const double* to_odd = entries(j, along, across);
      const double* within = entries(n, along, 0);
      const double* back = entries(n, along, -across);
      const double* onwards = entries(n, along, across);
      const double* near = weights.line(n, interpolation(-across)) + along;
      const double* far = weights.line(n, interpolation(across)) + along;
      const double* r = weights.line(n, restriction(-across));
      for (int i = 0; i < size; ++i) {
        const double through = to_odd[i] + r[i] * within[i];
        centre[i] += through * near[i] + r[i] * back[i];
        beyond[i] = through * far[i] + r[i] * onwards[i];
      }
    }
  }

  LineLayout layout_;
  LineField stencil_;
  LineField inverse_pivots_;
  LineField solution_;
  LargeArray source_;  // the finest level's is the caller's
  bool has_corners_ = true;
};

std::optional<LineLayout> LineMultigrid::layout_of(const RateMatrix& matrix) {
  const int rows = matrix.rows();
  double longest = 0;
  for (const GridIndex& index : matrix.indices) longest = std::max(longest, index[0] + 1.0);
  const int length = static_cast<int>(largest_magnitude(matrix.sharing, {&longest, 1}));
  bool fits = length > 0 && std::ssize(matrix.indices) == rows && rows % length == 0;
  for (int i = 0; i < rows && fits; ++i) {
    const auto [x, y] = matrix.indices[i];
    fits = x + static_cast<long>(y) * length == matrix.first_row + i;
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      fits &= std::abs(matrix.columns[k] % length - x) <= longest_link &&
              std::abs(matrix.columns[k] / length - y) <= longest_link;
    }
  }
  if (sum_over_ranks(matrix.sharing, fits ? 0 : 1) > 0) return std::nullopt;
  const int own = rows / length;
  std::vector<int> bounds{0};
  for (const int lines :
       is_distributed(matrix.sharing) ? ranks::concatenate<int>({&own, 1}) : std::vector{own})
    bounds.push_back(bounds.back() + lines);
  return LineLayout(length, std::move(bounds));
}

LineMultigrid::LineMultigrid(const RateMatrix& matrix, const LineLayout& layout,
                             std::span<const double> shift) {
  levels_.emplace_back(matrix, layout, shift);
  while (levels_.back().layout().count() > 1) {
    checkpoint();
    levels_.push_back(levels_.back().coarser());
  }
}

LineMultigrid::LineMultigrid(LineMultigrid&&) noexcept = default;
LineMultigrid& LineMultigrid::operator=(LineMultigrid&&) noexcept = default;
LineMultigrid::~LineMultigrid() = default;

void LineMultigrid::cycle(std::size_t depth, const double* source) const {
  const Level& level = levels_[depth];
  level.relax(even, source, /*is_first=*/true);
  if (depth + 1 == levels_.size()) return;
  const Level& coarse = levels_[depth + 1];
  level.relax(odd, source);
  level.pass_residual(coarse);
  cycle(depth + 1, coarse.source());
  level.add_correction(coarse);
  level.relax(odd, source);
  level.relax(even, source);
}

void LineMultigrid::apply(std::span<const double> source, std::span<double> solution) const {
  cycle(0, source.data());
  const Level& finest = levels_.front();
  const LineLayout& layout = finest.layout();
  for_lines(layout, layout.first(), 1, [&](int j) {
    std::copy_n(finest.solution().line(j), layout.length(), &solution[finest.offset(j)]);
  });
}

}  // namespace dynkin::linear
