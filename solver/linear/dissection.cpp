#include "solver/linear/dissection.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace dynkin {

namespace {

constexpr int smallest_split = 24;

class Dissector {
 public:
  explicit Dissector(const RateMatrix& matrix) : sites_(matrix.sites), reach_(matrix.sites) {
    for (int i = 0; i < matrix.rows(); ++i) {
      for (int entry = matrix.offsets[i]; entry < matrix.offsets[i + 1]; ++entry) {
        const int j = matrix.columns[entry];
        for (const int axis : {0, 1}) {
          reach_[i][axis] = std::max(reach_[i][axis], sites_[j][axis]);
          reach_[j][axis] = std::max(reach_[j][axis], sites_[i][axis]);
        }
      }
    }
    result_.order.resize(matrix.rows());
    std::iota(result_.order.begin(), result_.order.end(), 0);
  }

  Dissection run() && {
    split(result_.order.begin(), result_.order.end());
    return std::move(result_);
  }

 private:
  using Iterator = std::vector<int>::iterator;

  /// Returns the number of trees that it added: 0 or 1.
  int split(Iterator begin, Iterator end) {
    if (begin == end) return 0;
    auto separator = begin;
    int children = 0;
    if (end - begin > smallest_split) {
      const auto [axis, cut] = best_cut(begin, end);
      const auto links = [&, axis = axis, cut = cut](int row) { return crosses(row, axis, cut); };
      const auto linking = std::partition(begin, end, std::not_fn(links));
      const auto upper = std::partition(
          begin, linking, [&, axis = axis, cut = cut](int row) { return sites_[row][axis] < cut; });
      if (upper != begin && upper != linking) {
        children = split(begin, upper);
        children += split(upper, linking);
        separator = linking;
      }
    }
    std::sort(separator, end);
    result_.blocks.push_back({static_cast<int>(separator - result_.order.begin()),
                              static_cast<int>(end - separator), children});
    return 1;
  }

  bool crosses(int row, int axis, int cut) const {
    return sites_[row][axis] < cut && reach_[row][axis] >= cut;
  }

  /// The axis with the smaller separator, and the cut that centres the separator on the median.
  std::pair<int, int> best_cut(Iterator begin, Iterator end) const {
    std::array<int, 2> cuts{};
    std::array<long, 2> sizes{};
    for (const int axis : {0, 1}) {
      const auto middle = begin + (end - begin) / 2;
      std::nth_element(begin, middle, end,
                       [&](int a, int b) { return sites_[a][axis] < sites_[b][axis]; });
      const int median = sites_[*middle][axis];
      cuts[axis] = median + (reach_[*middle][axis] - median + 1) / 2;
      long below = 0;
      long above = 0;
      for (auto row = begin; row != end; ++row) {
        if (sites_[*row][axis] >= cuts[axis]) {
          ++above;
        } else if (reach_[*row][axis] < cuts[axis]) {
          ++below;
        }
      }
      sizes[axis] = end - begin - (below > 0 && above > 0 ? below + above : 0);
    }
    const int axis = sizes[1] < sizes[0] ? 1 : 0;
    return {axis, cuts[axis]};
  }

  const std::vector<Site>& sites_;
  std::vector<Site> reach_;  // the highest site linked to each row, per axis
  Dissection result_;
};

}  // namespace

Dissection dissect(const RateMatrix& matrix) { return Dissector(matrix).run(); }

}  // namespace dynkin
