#include "solver/linear/dissection.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::linear {

namespace {

constexpr int smallest_split = 16;
constexpr std::size_t least_shared_part = 200;  // smaller ones are not worth a thread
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

std::vector<Vertex> vertices_of(const RateMatrix& matrix) {
  std::vector<Vertex> vertices;
  vertices.reserve(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    vertices.push_back({heights_of(matrix.indices[i]), heights_of(matrix.indices[i]), i});
  }
  const int hub = matrix.hub.value_or(-1);
  for (int i = 0; i < matrix.rows(); ++i) {
    if (i == hub) continue;
    local_checkpoint();
    const Heights height = vertices[i].height;
    Heights reach = vertices[i].reach;
    for (int entry = matrix.offsets[i]; entry < matrix.offsets[i + 1]; ++entry) {
      if (matrix.columns[entry] == hub) continue;
      Vertex& to = vertices[matrix.columns[entry]];
      for (int d = 0; d < directions; ++d) {
        reach[d] = std::max(reach[d], to.height[d]);
        to.reach[d] = std::max(to.reach[d], height[d]);
      }
    }
    vertices[i].reach = reach;
  }
  return vertices;
}

class Dissector {
 public:
  /// Reorders the part, which begins at the position `first`, and lists its blocks.
  void split(std::span<Vertex> part, int first) {
    local_checkpoint();
    const std::size_t known = blocks_.size();
    auto separator = part.begin();
    const Cut cut = std::ssize(part) > smallest_split ? best_cut(part) : Cut{};
    if (std::isfinite(cut.cost)) {
      const auto above = std::partition(part.begin(), part.end(), [&](const Vertex& vertex) {
        return vertex.reach[cut.direction] < cut.height;
      });
      separator = std::partition(above, part.end(), [&](const Vertex& vertex) {
        return vertex.height[cut.direction] >= cut.height;
      });
      split_both({part.begin(), above}, {above, separator}, first);
    }
    std::ranges::sort(separator, part.end(), {}, &Vertex::row);
    blocks_.push_back({first + static_cast<int>(separator - part.begin()),
                       static_cast<int>(part.end() - separator), separator == part.begin() ? 0 : 2,
                       static_cast<int>(blocks_.size() - known)});
  }

  std::vector<Dissection::Block> blocks() && { return std::move(blocks_); }

 private:
  void split_both(std::span<Vertex> below, std::span<Vertex> above, int first) {
    const int middle = first + static_cast<int>(below.size());
    if (std::min(below.size(), above.size()) < least_shared_part) {
      split(below, first);
      return split(above, middle);
    }
    Dissector other;
    parallel_for(2,
                 [&](int half) { half == 0 ? split(below, first) : other.split(above, middle); });
    blocks_.insert(blocks_.end(), other.blocks_.begin(), other.blocks_.end());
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
  std::array<std::vector<Count>, directions> counts_;
  std::vector<Dissection::Block> blocks_;
};

}  // namespace

Dissection dissect(const RateMatrix& matrix) {
  std::vector<Vertex> vertices = vertices_of(matrix);
  // No cut could separate a hub from the rest, so it comes last.
  const int others = matrix.rows() - (matrix.hub ? 1 : 0);
  if (matrix.hub) std::swap(vertices[*matrix.hub], vertices.back());
  Dissector dissector;
  dissector.split(std::span(vertices).first(others), 0);
  Dissection result{{}, std::move(dissector).blocks()};
  if (matrix.hub) result.blocks.push_back({others, 1, 1, static_cast<int>(result.blocks.size())});
  result.order.reserve(vertices.size());
  for (const Vertex& vertex : vertices) result.order.push_back(vertex.row);
  return result;
}

}  // namespace dynkin::linear
