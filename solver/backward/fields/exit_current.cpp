#include "solver/backward/fields/exit_current.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/linear/ranks.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::backward {

namespace {

constexpr double tracing_step = 0.3;  // of a cell
/// A streamline is no longer than this many times the way across the grid.
constexpr double longest_detour = 6;

int nearest_node(const std::vector<double>& nodes, double x) {
  const auto above = std::ranges::lower_bound(nodes.begin(), nodes.end() - 1, x);
  const bool is_below = above != nodes.begin() && x - above[-1] < *above - x;
  return static_cast<int>(above - nodes.begin()) - (is_below ? 1 : 0);
}

}  // namespace

ExitCurrent::ExitCurrent(const Discretisation& discretisation, Topology topology, int stride,
                         const Vector& occupation, const Vector& chance, int exit)
    : discretisation_(discretisation),
      topology_(topology),
      stride_(stride),
      all_{{0, 0},
           {(discretisation.nodes()[0] - 1) / stride + 1,
            // The seam of an angle is one line.
            (discretisation.nodes()[1] - 1) / stride + (topology == Topology::box ? 1 : 0)}},
      faces_{Vector(all_.size()), Vector(all_.size())},
      arrivals_(all_.size()) {
  const Generator& generator = discretisation.generator;
  const RateMatrix& matrix = generator.matrix;
  const Vector chances = whole_vector(matrix.sharing, chance);
  std::vector<GridIndex> nodes = is_distributed(matrix.sharing)
                                     ? ranks::concatenate<GridIndex>(matrix.indices)
                                     : matrix.indices;
  const auto thinned = [&](const GridIndex& node) {
    return GridIndex{node[0] / stride, node[1] / stride % all_.count[1]};
  };
  std::ranges::transform(nodes, nodes.begin(), thinned);

  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && occupation[i] != 0; ++k) {
      const int j = matrix.columns[k];
      add_link(nodes[matrix.first_row + i], nodes[j], occupation[i] * chances[j] * matrix.rates[k]);
    }
  }
  for (const auto& [row, outcome, rate, at] : generator.outflows) {
    if (outcome != exit) continue;
    const GridIndex end = thinned(
        {nearest_node(discretisation.axes[0], at[0]), nearest_node(discretisation.axes[1], at[1])});
    add_link(nodes[matrix.first_row + row], end, occupation[row] * rate);
    arrivals_[all_.offset(end)] += occupation[row] * rate;
  }
  for (Vector* values : {&faces_.front(), &faces_.back(), &arrivals_}) {
    if (is_distributed(matrix.sharing)) ranks::sum(*values);
  }
  total_ = std::reduce(arrivals_.begin(), arrivals_.end());
}

void ExitCurrent::add_leg(GridIndex from, int axis, int steps, double flux) {
  const int count = all_.count[axis];
  const int first = from[axis] + std::min(steps, 0);
  from[axis] = 0;
  double* line = &faces_[axis][all_.offset(from)];
  const long stride = axis == 0 ? 1 : all_.count[0];
  for (int k = first; k < first + std::abs(steps); ++k)
    line[stride * (k < 0 ? k + count : k >= count ? k - count : k)] += steps > 0 ? flux : -flux;
}

void ExitCurrent::add_link(GridIndex from, GridIndex to, double flux) {
  const int along = to[0] - from[0];
  int around = to[1] - from[1];
  if (topology_ != Topology::box) {
    const int turn = all_.count[1];
    around += 2 * around > turn ? -turn : 2 * around < -turn ? turn : 0;
    if (topology_ == Topology::disc && (4 * std::abs(around) > turn || from[0] == 0)) {
      add_leg(from, 0, -from[0], flux);  // through the pole
      add_leg({0, to[1]}, 0, to[0], flux);
      return;
    }
  }
  if (along == 0 || around == 0) return add_leg(from, along == 0 ? 1 : 0, along + around, flux);
  for (const int j : {from[1], to[1]}) add_leg({from[0], j}, 0, along, flux / 2);
  for (const int i : {from[0], to[0]}) add_leg({i, from[1]}, 1, around, flux / 2);
}

ExitCurrent ExitCurrent::with_strips_of(const ExitCurrent& other,
                                        const std::array<Range, 2>& clear) && {
  all_.for_each([&](const GridIndex& node) {
    for (const int axis : {0, 1}) {
      const int line = stride_ * node[1 - axis];
      if (line < clear[1 - axis].lower || line > clear[1 - axis].upper)
        faces_[axis][all_.offset(node)] = other.faces_[axis][all_.offset(node)];
    }
  });
  return std::move(*this);
}

double ExitCurrent::detour() const {
  double sum = 0;
  for (const Vector& fluxes : faces_) {
    for (const double flux : fluxes) sum += std::abs(flux);
  }
  return sum / total_ / (all_.count[0] + all_.count[1]);
}

/// Beyond a side, that of the last face within it.
double ExitCurrent::face(int axis, GridIndex node) const {
  if (all_.count[axis] == 1) return 0;
  for (const int i : {0, 1}) {
    const int count = all_.count[i];
    node[i] = i == 1 && topology_ != Topology::box
                  ? (node[i] % count + count) % count
                  : std::clamp(node[i], 0, count - (i == axis ? 2 : 1));
  }
  return faces_[axis][all_.offset(node)];
}

PlanePoint ExitCurrent::at(const GridIndex& node) const {
  const GridIndex own{node[0] / stride_, node[1] / stride_};
  PlanePoint current{};
  for (const int axis : {0, 1}) {
    GridIndex before = own;
    --before[axis];
    const std::vector<double>& across = discretisation_.axes[1 - axis];
    const bool is_angle = axis == 0 && topology_ != Topology::box;
    const int line = is_angle ? 1 : node[1 - axis];
    const int lower = std::max(line - stride_, 0);
    const int upper = std::min(line + stride_, static_cast<int>(across.size()) - 1);
    // A chain's last line has a whole state's width.
    const double parts = discretisation_.differences ? 2 : (upper - lower) / (1.0 * stride_);
    const double width = lower == upper ? 1 : (across[upper] - across[lower]) / parts;
    current[axis] = (face(axis, before) + face(axis, own)) / (2 * width);
  }
  return current;
}

ExitCurrent::Place ExitCurrent::velocity(const Place& place) const {
  Place found{};
  for (const int axis : {0, 1}) {
    Place among = place;
    among[axis] -= 0.5;
    const int i = static_cast<int>(std::floor(among[0]));
    const int j = static_cast<int>(std::floor(among[1]));
    const auto on_line = [&](int line) {
      return std::lerp(face(axis, {i, line}), face(axis, {i + 1, line}), among[0] - i);
    };
    found[axis] = std::lerp(on_line(j), on_line(j + 1), among[1] - j);
  }
  return found;
}

PlanePoint ExitCurrent::point(const Place& place) const {
  PlanePoint found{};
  for (const int axis : {0, 1}) {
    const std::vector<double>& nodes = discretisation_.axes[axis];
    const int last = static_cast<int>(nodes.size()) - 1;
    // An angle runs on beyond its turn.
    const int node = std::clamp(static_cast<int>(place[axis] * stride_), 0, last - 1);
    found[axis] = std::lerp(nodes[node], nodes[node + 1], place[axis] * stride_ - node);
  }
  return found;
}

/// At even quantiles of the arrivals, which are ordered along the axis on which they spread more.
std::vector<ExitCurrent::Place> ExitCurrent::seeds(int count) const {
  std::vector<GridIndex> ends;
  std::array<std::vector<char>, 2> is_met{std::vector<char>(all_.count[0]),
                                          std::vector<char>(all_.count[1])};
  all_.for_each([&](const GridIndex& node) {
    if (arrivals_[all_.offset(node)] == 0) return;
    ends.push_back(node);
    for (const int axis : {0, 1}) is_met[axis][node[axis]] = 1;
  });
  const int axis = std::ranges::count(is_met[1], 1) > std::ranges::count(is_met[0], 1) ? 1 : 0;
  std::ranges::stable_sort(ends, {}, [axis](const GridIndex& node) { return node[axis]; });
  std::vector<Place> places;
  double passed = 0;
  for (const GridIndex& node : ends) {
    const double share = arrivals_[all_.offset(node)] / total_;
    while (std::ssize(places) < count) {
      const double wanted = (static_cast<double>(places.size()) + 0.5) / count - passed;
      if (!(wanted < share)) break;
      Place& place = places.emplace_back(Place{1.0 * node[0], 1.0 * node[1]});
      place[axis] = std::max(place[axis] + wanted / share - 0.5, 0.0);
    }
    passed += share;
  }
  return places;
}

/// By the midpoint rule, until the current turns back at its source.
std::vector<PlanePoint> ExitCurrent::traced_back(Place place) const {
  const auto upstream = [&](const Place& at) {
    const Place v = velocity(at);
    const double speed = std::hypot(v[0], v[1]);
    return Place{-v[0] / speed, -v[1] / speed};
  };
  const auto moved = [&](Place from, const Place& direction, double length) {
    for (const int axis : {0, 1}) {
      from[axis] += length * direction[axis];
      if (axis == 0 || topology_ == Topology::box)
        from[axis] = std::clamp(from[axis], 0.0, all_.count[axis] - 1.0);
    }
    return from;
  };
  std::vector<PlanePoint> line{point(place)};
  const double most_steps = longest_detour * (all_.count[0] + all_.count[1]) / tracing_step;
  while (static_cast<double>(line.size()) < most_steps) {
    const Place first = upstream(place);
    if (std::isnan(first[0])) break;
    const Place second = upstream(moved(place, first, tracing_step / 2));
    if (!(first[0] * second[0] + first[1] * second[1] > 0)) break;
    const Place next = moved(place, second, tracing_step);
    if (std::hypot(next[0] - place[0], next[1] - place[1]) < tracing_step / 100) break;
    line.push_back(point(place = next));
  }
  std::ranges::reverse(line);
  return line;
}

std::vector<std::vector<PlanePoint>> ExitCurrent::streamlines(int count) const {
  std::vector<std::vector<PlanePoint>> lines;
  if (!(total_ > 0) || all_.count[0] < 2 || all_.count[1] < 2) return lines;
  const std::vector<Place> ends = seeds(count);
  lines.resize(ends.size());
  linear::parallel_for(static_cast<int>(ends.size()),
                       [&](int k) { lines[k] = traced_back(ends[k]); });
  return lines;
}

}  // namespace dynkin::backward
