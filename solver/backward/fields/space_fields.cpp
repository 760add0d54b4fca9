#include "solver/backward/fields/space_fields.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

constexpr long most_plane_nodes = 257L * 257;

/// The whole numbers `first`, `first + stride`, ... along one variable.
struct Ruler {
  int variable = 0;
  long first = 0;
  long stride = 1;
  long count = 1;

  std::vector<double> nodes() const {
    std::vector<double> all;
    for (long k = 0; k < count; ++k) all.push_back(static_cast<double>(first + k * stride));
    return all;
  }
};

/// Covers the states along each variable, with the largest step that misses none of them.
std::vector<Ruler> rulers_over(const StateList& states, const State& through) {
  const int dimension = through.dimension();
  std::vector<long> below(dimension);
  std::vector<long> above(dimension);
  std::vector<long> step(dimension);
  for (long k = 0; k < states.count; ++k) {
    const State state = states.at(k);
    for (int i = 0; i < dimension; ++i) {
      const auto offset = static_cast<long>(state[i] - through[i]);
      below[i] = std::max(below[i], -offset);
      above[i] = std::max(above[i], offset);
      if (step[i] == 0 || offset % step[i] != 0) step[i] = std::gcd(step[i], offset);
    }
  }
  std::vector<Ruler> rulers;
  for (int i = 0; i < dimension; ++i) {
    const auto of_ranks = [](long own) {
      return ranks::concatenate(std::span<const long>(&own, 1));
    };
    long stride = 0;
    for (const long own : of_ranks(step[i])) stride = std::gcd(stride, own);
    stride = std::max(stride, 1L);
    const long down = std::ranges::max(of_ranks(below[i]));
    const long up = std::ranges::max(of_ranks(above[i]));
    rulers.push_back({i, std::lround(through[i]) - down, stride, (down + up) / stride + 1});
  }
  return rulers;
}

double nodes_on(const std::vector<Ruler>& rulers) {
  double nodes = 1;
  for (const Ruler& ruler : rulers) nodes *= static_cast<double>(ruler.count);
  return nodes;
}

/// Takes every other node of the longest ruler until few enough are left. `through` stays a node.
std::vector<Ruler> thinned_rulers(std::vector<Ruler> rulers, const State& through, long most) {
  while (nodes_on(rulers) > static_cast<double>(most)) {
    Ruler& longest = *std::ranges::max_element(rulers, {}, &Ruler::count);
    const long skipped =
        (std::lround(through[longest.variable]) - longest.first) / longest.stride % 2;
    longest.first += skipped * longest.stride;
    longest.count = (longest.count - skipped + 1) / 2;
    longest.stride *= 2;
  }
  return rulers;
}

/// The state's node, with the first ruler fastest; -1 if it is none. Along variables that have no
/// ruler, it must agree with `through`.
long node_on(const std::vector<Ruler>& rulers, const State& state, State through) {
  for (const Ruler& ruler : rulers) through[ruler.variable] = state[ruler.variable];
  if (!std::ranges::equal(state, through)) return -1;
  long node = 0;
  long size = 1;
  for (const auto& [variable, first, stride, count] : rulers) {
    const auto [index, rest] = std::div(std::lround(state[variable]) - first, stride);
    if (rest != 0 || index < 0 || index >= count) return -1;
    node += size * index;
    size *= count;
  }
  return node;
}

/// The values at the picked states of all ranks, in rank order.
std::vector<double> gathered_values(const Field& field, const std::vector<long>& picked) {
  std::vector<double> own;
  own.reserve(picked.size());
  for (const long k : picked) own.push_back(field.values[k]);
  return ranks::concatenate<double>(own);
}

struct Sampled {
  std::vector<Field> fields;
  std::vector<std::uint8_t> blanked;
};

/// Empty but on rank 0.
Sampled sampled_on(const std::vector<Ruler>& rulers, const StateList& states,
                   const std::vector<Field>& fields, const State& through) {
  std::vector<long> picked;
  std::vector<long> own_nodes;
  for (long k = 0; k < states.count; ++k) {
    const long node = node_on(rulers, states.at(k), through);
    if (node < 0) continue;
    picked.push_back(k);
    own_nodes.push_back(node);
  }
  const std::vector<long> nodes = ranks::concatenate<long>(own_nodes);
  const bool keeps = ranks::index() == 0;
  Sampled sampled{{}, std::vector<std::uint8_t>(keeps ? std::lround(nodes_on(rulers)) : 0, 1)};
  for (const Field& field : fields) {
    const std::vector<double> values = gathered_values(field, picked);
    if (!keeps) continue;
    sampled.fields.push_back({field.name, 1, std::vector<double>(sampled.blanked.size(), NAN)});
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      sampled.fields.back().values[nodes[k]] = values[k];
      sampled.blanked[nodes[k]] = 0;
    }
  }
  return sampled;
}

/// The indices of the `most_table_rows` heaviest, ascending. Ties go to the earlier.
std::vector<long> heaviest_of(long count, std::span<const double> weights) {
  std::vector<long> order(weights.empty() ? std::min(count, most_table_rows) : count);
  std::iota(order.begin(), order.end(), 0L);
  if (std::ssize(order) <= most_table_rows) return order;
  std::ranges::nth_element(order, order.begin() + most_table_rows, {},
                           [&](long k) { return std::pair(-weights[k], k); });
  order.resize(most_table_rows);
  std::ranges::sort(order);
  return order;
}

StateTable table_of(const StateList& states, const std::vector<Field>& fields) {
  const std::vector<long> picked = heaviest_of(states.count, states.weights);
  std::vector<State> own;
  own.reserve(picked.size());
  std::vector<double> weights;
  for (const long k : picked) {
    own.push_back(states.at(k));
    weights.push_back(states.weights.empty() ? 0 : states.weights[k]);
  }
  const std::vector<State> candidates =
      ranks::count() == 1 ? std::move(own) : ranks::concatenate<State>(own);
  const std::vector<long> kept =
      heaviest_of(std::ssize(candidates), ranks::concatenate<double>(weights));
  StateTable table{{}, {}, static_cast<double>(states.count)};
  ranks::sum({&table.listed_from, 1});
  table.states.reserve(kept.size());
  for (const long k : kept) table.states.push_back(candidates[k]);
  for (const Field& field : fields) {
    const std::vector<double> values = gathered_values(field, picked);
    table.fields.push_back({field.name, 1, {}});
    for (const long k : kept) table.fields.back().values.push_back(values[k]);
  }
  return table;
}

/// Each variable with the next, and the last with the first: all three planes of a solid.
std::array<int, 2> plane_variables(int k, int dimension) {
  return k + 1 < dimension ? std::array{k, k + 1} : std::array{0, k};
}

FieldPlane blank_plane(const Case& problem, std::array<int, 2> variables, const State& through,
                       std::array<std::vector<double>, 2> axes) {
  FieldPlane plane{variables, through, {}};
  for (const int a : {0, 1}) {
    plane.grid.axis_names[a] = problem.model.variables[variables[a]];
    plane.grid.count[a] = static_cast<int>(axes[a].size());
  }
  plane.grid.axes = std::move(axes);
  return plane;
}

FieldPlane plane_of_solid(const Case& problem, const SolidFields& solid,
                          std::array<int, 2> variables, State through) {
  const auto [across, up] = variables;
  const int fixed = 3 - across - up;
  const auto nearest = std::ranges::min_element(
      solid.axes[fixed], {}, [&](double node) { return std::abs(node - through[fixed]); });
  through[fixed] = *nearest;
  const std::array strides{std::size_t{1}, solid.axes[0].size(),
                           solid.axes[0].size() * solid.axes[1].size()};
  const std::size_t origin = (nearest - solid.axes[fixed].begin()) * strides[fixed];
  FieldPlane plane = blank_plane(problem, variables, through, {solid.axes[across], solid.axes[up]});
  for (const Field& field : solid.fields) {
    if (field.components != 1) continue;
    Field& cut = plane.grid.fields.emplace_back(Field{field.name, 1, {}});
    for (std::size_t j = 0; j < solid.axes[up].size(); ++j) {
      for (std::size_t i = 0; i < solid.axes[across].size(); ++i)
        cut.values.push_back(field.values[origin + i * strides[across] + j * strides[up]]);
    }
  }
  return plane;
}

}  // namespace

SpaceFields fields_of_solid(const Case& problem, SolidFields solid, const State& through) {
  SpaceFields space;
  if (ranks::index() != 0) return space;
  for (int k = 0; k < 3; ++k)
    space.planes.push_back(plane_of_solid(problem, solid, plane_variables(k, 3), through));
  space.solid = std::move(solid);
  return space;
}

SpaceFields fields_of_states(const Case& problem, const StateList& states,
                             const std::vector<Field>& fields, const State& through) {
  const int dimension = problem.model.dimension();
  const std::vector<Ruler> rulers = rulers_over(states, through);
  SpaceFields space;
  if (dimension == 3) {
    const std::vector<Ruler> box = thinned_rulers(rulers, through, most_solid_nodes);
    Sampled sampled = sampled_on(box, states, fields, through);
    space.solid = {{box[0].nodes(), box[1].nodes(), box[2].nodes()},
                   std::move(sampled.fields),
                   std::move(sampled.blanked)};
  } else {
    space.table = table_of(states, fields);
  }
  for (int k = 0; k < dimension; ++k) {
    const std::array<int, 2> variables = plane_variables(k, dimension);
    const std::vector<Ruler> pair =
        thinned_rulers({rulers[variables[0]], rulers[variables[1]]}, through, most_plane_nodes);
    space.planes.push_back(
        blank_plane(problem, variables, through, {pair[0].nodes(), pair[1].nodes()}));
    space.planes.back().grid.fields = sampled_on(pair, states, fields, through).fields;
  }
  return ranks::index() == 0 ? std::move(space) : SpaceFields{};
}

}  // namespace dynkin::backward
