// NLopt's SLSQP, with exact gradients, in a loop over a batch of HS71 or of portfolios.
// Reads n, count, two parameters a problem and, for portfolios, the returns and the covariance. Prints JSON.
#include <nlopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST = 64 };
static double p[2], returns[MOST], covariance[MOST * MOST];

static double hs71(unsigned n, const double *x, double *g, void *unused) {
  double three = x[0] + x[1] + x[2];
  if (g) g[0] = x[3] * (x[0] + three), g[1] = x[0] * x[3], g[2] = g[1] + 1, g[3] = x[0] * three;
  return x[0] * x[3] * three + x[2];
}

static double product(unsigned n, const double *x, double *g, void *unused) {
  double low = x[0] * x[1], high = x[2] * x[3];
  if (g) g[0] = -x[1] * high, g[1] = -x[0] * high, g[2] = -low * x[3], g[3] = -low * x[2];
  return p[0] - low * high;
}

static double sphere(unsigned n, const double *x, double *g, void *unused) {
  double sum = 0;
  for (unsigned i = 0; i < n; i++) {
    sum += x[i] * x[i];
    if (g) g[i] = 2 * x[i];
  }
  return sum - p[1];
}

static double variance(unsigned n, const double *x, double *g, void *unused) {
  double sum = 0;
  for (unsigned i = 0; i < n; i++) {
    double row = 0;
    for (unsigned j = 0; j < n; j++) row += covariance[i * n + j] * x[j];
    sum += row * x[i];
    if (g) g[i] = 2 * row;
  }
  return sum;
}

static double shortfall(unsigned n, const double *x, double *g, void *unused) {
  double sum = 0;
  for (unsigned i = 0; i < n; i++) {
    sum += returns[i] * x[i];
    if (g) g[i] = -returns[i];
  }
  return p[0] - sum;
}

static double budget(unsigned n, const double *x, double *g, void *unused) {
  double sum = 0;
  for (unsigned i = 0; i < n; i++) {
    sum += x[i];
    if (g) g[i] = 1;
  }
  return sum - p[1];
}

static void read_numbers(double *into, int count) {
  for (int i = 0; i < count; i++)
    if (scanf("%lf", into + i) != 1) exit(2);
}

int main(int argc, char **argv) {
  int n, count, is_hs71 = argc > 1 && !strcmp(argv[1], "hs71");
  if (scanf("%d %d", &n, &count) != 2 || n > MOST) return 2;
  double start[MOST], x[MOST], *parameters = malloc(2 * count * sizeof(double)), *values = malloc(count * sizeof(double));
  read_numbers(start, n);
  read_numbers(parameters, 2 * count);
  if (!is_hs71) read_numbers(returns, n), read_numbers(covariance, n * n);

  nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, n);
  nlopt_set_lower_bounds1(solver, is_hs71 ? 1 : 0);
  nlopt_set_upper_bounds1(solver, is_hs71 ? 5 : 1);
  nlopt_set_min_objective(solver, is_hs71 ? hs71 : variance, NULL);
  nlopt_add_inequality_constraint(solver, is_hs71 ? product : shortfall, NULL, 1e-6);
  nlopt_add_equality_constraint(solver, is_hs71 ? sphere : budget, NULL, 1e-6);
  nlopt_set_xtol_rel(solver, 1e-6);
  nlopt_set_maxeval(solver, 500);

  clock_t began = clock();
  for (int k = 0; k < count; k++) {
    memcpy(p, parameters + 2 * k, sizeof p);
    memcpy(x, start, n * sizeof(double));
    nlopt_optimize(solver, x, values + k);
  }
  printf("{\"ms\": %f, \"values\": [", 1000.0 * (clock() - began) / CLOCKS_PER_SEC);
  for (int k = 0; k < count; k++) printf("%s%.17g", k ? ", " : "", values[k]);
  puts("]}");
}
