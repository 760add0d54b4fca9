#include "solver/linear/dissection.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "solver/linear/cancellation.hpp"

namespace dynkin::linear {

namespace {

constexpr int smallest_split = 16;
constexpr int directions = 4;
using Heights = std::array<int, directions>;

Heights heights_of(const GridIndex& index) {
  return {index[0] + index[1], index[0] - index[1], index[0], index[1]};
}

struct Vertex {
  Heights height;
  Heights reach;  // the greatest height among the rows linked to it, either way
  int row;
};

/// Rows of this height or more lie above it. Lower rows that reach them form the separator.
struct Cut {
  int direction = 0;
  int height = 0;
  double cost = INFINITY;
};

class Dissector {
 public:
  explicit Dissector(const RateMatrix& matrix) : hub_(matrix.hub) {
    vertices_.reserve(matrix.rows());
    for (int i = 0; i < matrix.rows(); ++i) {
      vertices_.push_back({heights_of(matrix.indices[i]), heights_of(matrix.indices[i]), i});
    }
    for (Vertex& from : vertices_) {
      local_checkpoint();
      for (int entry = matrix.offsets[from.row]; entry < matrix.offsets[from.row + 1]; ++entry) {
        Vertex& to = vertices_[matrix.columns[entry]];
        for (int d = 0; d < directions && from.row != hub_ && to.row != hub_; ++d) {
          from.reach[d] = std::max(from.reach[d], to.height[d]);
          to.reach[d] = std::max(to.reach[d], from.height[d]);
        }
      }
    }
  }

  Dissection run() && {
    if (hub_) {  // no cut could separate it from the rest, so it comes last
      const int others = static_cast<int>(vertices_.size()) - 1;
      std::swap(vertices_[*hub_], vertices_.back());
      split(std::span(vertices_).first(others), 1);
      result_.blocks.push_back({others, 1, 1, 0});
    } else {
      split(vertices_, 0);
    }
    for (const Vertex& vertex : vertices_) result_.order.push_back(vertex.row);
    return std::move(result_);
  }

 private:
  void split(std::span<Vertex> part, int depth) {
    local_checkpoint();
    auto separator = part.begin();
    const Cut cut = std::ssize(part) > smallest_split ? best_cut(part) : Cut{};
    if (std::isfinite(cut.cost)) {
      const auto above = std::partition(part.begin(), part.end(), [&](const Vertex& vertex) {
        return vertex.reach[cut.direction] < cut.height;
      });
      separator = std::partition(above, part.end(), [&](const Vertex& vertex) {
        return vertex.height[cut.direction] >= cut.height;
      });
      split({part.begin(), above}, depth + 1);
      split({above, separator}, depth + 1);
    }
    std::ranges::sort(separator, part.end(), {}, &Vertex::row);
    result_.blocks.push_back(
        {static_cast<int>(part.data() - vertices_.data() + (separator - part.begin())),
         static_cast<int>(part.end() - separator), separator == part.begin() ? 0 : 2, depth});
  }

  /// The thinnest separator for the product of the halves' sizes.
  Cut best_cut(std::span<const Vertex> part) {
    Heights lowest = part.front().height;
    Heights highest = lowest;
    for (const Vertex& vertex : part) {
      for (int d = 0; d < directions; ++d) {
        lowest[d] = std::min(lowest[d], vertex.height[d]);
        highest[d] = std::max(highest[d], vertex.height[d]);
      }
    }
    for (int d = 0; d < directions; ++d) counts_[d].assign(highest[d] - lowest[d] + 1, {});
    for (const Vertex& vertex : part) {
      for (int d = 0; d < directions; ++d) {
        ++counts_[d][vertex.height[d] - lowest[d]].of_height;
        ++counts_[d][std::min(vertex.reach[d], highest[d]) - lowest[d]].of_reach;
      }
    }
    Cut best;
    for (int d = 0; d < directions; ++d) {
      double below = 0;
      auto above = static_cast<double>(part.size());
      for (int step = 0; step < highest[d] - lowest[d]; ++step) {
        below += counts_[d][step].of_reach;
        above -= counts_[d][step].of_height;
        const double linking = static_cast<double>(part.size()) - below - above;
        const double cost = (linking + 1) / (below * above);
        if (cost < best.cost) best = {d, lowest[d] + step + 1, cost};
      }
    }
    return best;
  }

  struct Count {
    int of_height = 0;
    int of_reach = 0;
  };
  std::optional<int> hub_;
  std::vector<Vertex> vertices_;
  std::array<std::vector<Count>, directions> counts_;
  Dissection result_;
};

}  // namespace

Dissection dissect(const RateMatrix& matrix) { return Dissector(matrix).run(); }

}  // namespace dynkin::linear
