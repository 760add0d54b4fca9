// The baseline for Monte Carlo speed: one model compiled in, one path at a time, one thread.
// Build: g++ -O3 -march=native -std=c++20 compiled_paths.cpp -o compiled_paths
// Usage: compiled_paths gillespie PATHS   (coexistence case, K = 80)
//        compiled_paths euler PATHS       (competition case, step 0.01, no boundary correction)
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

struct Random {  // xoshiro256+
  std::uint64_t s[4] = {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb,
                        0x2545f4914f6cdd1d};
  double uniform() {
    const std::uint64_t result = s[0] + s[3], t = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= t, s[3] = std::rotl(s[3], 45);
    return (static_cast<double>(result >> 12) + 0.5) * 0x1p-52;
  }
};

struct Totals {
  double first = 0, time = 0, steps = 0;
};

void gillespie(Random& random, Totals& totals) {
  constexpr double scale = 50.0 / 80;
  int x = 80, y = 80;
  for (; x > 8 && y > 8; ++totals.steps) {
    const double u = scale * x, v = scale * y;
    const double r1 = x * (1 + 0.004 * u), r2 = r1 + x * (0.64 + 0.008 * u + 0.0032 * v);
    const double r3 = r2 + y * (0.8 + 0.0016 * v), r4 = r3 + y * (0.56 + 0.0008 * u + 0.0056 * v);
    totals.time -= std::log(random.uniform()) / r4;
    const double pick = random.uniform() * r4;
    const int a = pick < r1, b = pick < r2, c = pick < r3;
    x += 2 * a - b;
    y += 2 * c - b - 1;
  }
  totals.first += x <= 8;
}

void euler(Random& random, Totals& totals) {
  constexpr double step = 0.01;
  double x = 15, y = 15;
  for (; x > 1 && y > 1; ++totals.steps, totals.time += step) {
    double u, v, r;
    do u = 2 * random.uniform() - 1, v = 2 * random.uniform() - 1, r = u * u + v * v;
    while (r >= 1);
    const double variance = -2 * step * std::log(r) / r;
    const double d1 = 0.40 + 0.01 * x + 0.022 * y, d2 = 0.75 + 0.005 * x + 0.0067 * y;
    x += step * x * (0.84 - d1) + u * std::sqrt(variance * x * (0.84 + d1));
    y += step * y * (0.90 - d2) + v * std::sqrt(variance * y * (0.90 + d2));
  }
  totals.first += x <= 1;
}

int main(int argc, char** argv) {
  if (argc != 3) return std::fputs("usage: compiled_paths gillespie|euler PATHS\n", stderr), 2;
  const auto path = std::string_view(argv[1]) == "gillespie" ? gillespie : euler;
  const long paths = std::atol(argv[2]);
  Random random;
  Totals totals;
  const auto start = std::chrono::steady_clock::now();
  for (long i = 0; i < paths; ++i) path(random, totals);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::printf("probability %.5f  mean time %.4f  steps per second %.3g\n", totals.first / paths,
              totals.time / paths, totals.steps / seconds.count());
}
