// Ceres's TinySolver on Gaussian spots of 5 x 5 pixels, with derivatives by hand and its default tolerances.
// It reads the start and then every spot's pixels as doubles, and prints its best time of three and the mean rss.
#include <ceres/tiny_solver.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <vector>

constexpr int side = 5, pixels = side * side, parameters = 5;

struct Spot {
  using Scalar = double;
  enum { NUM_RESIDUALS = pixels, NUM_PARAMETERS = parameters };
  const double* observed;

  // The parameters are the amplitude, the centre, the width and the offset. The Jacobian goes column by column.
  bool operator()(const double* p, double* residuals, double* jacobian) const {
    const double precision = 1 / (p[3] * p[3]);
    for (int k = 0; k < pixels; k++) {
      const double dx = k % side - p[1], dy = k / side - p[2];
      const double squared = (dx * dx + dy * dy) * precision, shape = std::exp(-squared / 2);
      residuals[k] = p[0] * shape + p[4] - observed[k];
      if (!jacobian) continue;
      jacobian[k] = shape;
      jacobian[pixels + k] = p[0] * shape * dx * precision;
      jacobian[2 * pixels + k] = p[0] * shape * dy * precision;
      jacobian[3 * pixels + k] = p[0] * shape * squared / p[3];
      jacobian[4 * pixels + k] = 1;
    }
    return true;
  }
};

int main() {
  ceres::TinySolver<Spot> solver;
  ceres::TinySolver<Spot>::Parameters start;
  if (std::fread(start.data(), sizeof(double), parameters, stdin) != parameters) return 1;
  std::vector<double> observed;
  for (double spot[pixels]; std::fread(spot, sizeof spot, 1, stdin) == 1;)
    observed.insert(observed.end(), spot, spot + pixels);
  const size_t count = observed.size() / pixels;

  double best = INFINITY, rss = 0;
  for (int run = 0; run < 3; run++) {
    rss = 0;
    const auto began = std::chrono::steady_clock::now();
    for (size_t spot = 0; spot < count; spot++) {
      auto x = start;
      rss += 2 * solver.Solve(Spot{&observed[spot * pixels]}, &x).final_cost;
    }
    best = std::min(best, std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - began).count());
  }
  std::printf("{\"ms\": %.6f, \"meanRss\": %.9f}\n", best, rss / count);
}
