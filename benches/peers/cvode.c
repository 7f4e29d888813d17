/* CVODE's BDF on the problems burgers and flame, with compiled right-hand sides.
   usage: cvode PROBLEM N TOL OUT. Writes the final state as raw doubles, and prints the seconds. */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <time.h>

static int n;
/* The flame's velocity in the cells, its diffusivity on their faces, and its field with ghosts. */
static double *vx, *vy, *kx, *ky, *padded;
#define U(i, j) padded[((i) + 1) * (n + 2) + (j) + 1]

static int burgers(double t, N_Vector y, N_Vector dy, void *data) {
  const double *restrict u = NV_DATA_S(y);
  double *restrict f = NV_DATA_S(dy);
  for (int i = 0; i < n; i++) {
    double left = i ? u[i - 1] : -u[0], right = i < n - 1 ? u[i + 1] : -u[i];
    f[i] = .03 * (left - 2 * u[i] + right) * n * n - u[i] * (right - left) * .5 * n;
  }
  return 0;
}

static int flame(double t, N_Vector y, N_Vector dy, void *data) {
  const double *restrict u = NV_DATA_S(y);
  double *restrict f = NV_DATA_S(dy);
  for (int i = 0; i < n; i++) memcpy(&U(i, 0), u + i * n, n * sizeof *u);
  for (int k = 0; k < n; k++) {
    U(-1, k) = U(0, k), U(n, k) = U(n - 1, k);
    U(k, -1) = U(k, 0), U(k, n) = U(k, n - 1);
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int k = i * n + j;
      double c = U(i, j);
      double diffusion = kx[k + n] * (U(i + 1, j) - c) - kx[k] * (c - U(i - 1, j)) +
                         ky[k + i + 1] * (U(i, j + 1) - c) - ky[k + i] * (c - U(i, j - 1));
      double transport = vx[k] * (U(i + 1, j) - U(i - 1, j)) + vy[k] * (U(i, j + 1) - U(i, j - 1));
      f[k] = diffusion * n * n - .5 * n * transport + 20 * c * (1 - c) * (c - .25);
    }
  return 0;
}

static double kappa(double x, double y) { return .01 * exp(sin(2 * M_PI * x) * cos(3 * M_PI * y)); }

static void start_burgers(double *u) {
  for (int i = 0; i < n; i++) {
    double x = (i + .5) / n;
    u[i] = pow(sin(3 * M_PI * x), 3) * pow(1 - x, 1.5);
  }
}

static void start_flame(double *u) {
  double **arrays[] = {&vx, &vy, &kx, &ky, &padded}, h = 1. / n;
  for (int k = 0; k < 5; k++) *arrays[k] = calloc((n + 2L) * (n + 2), sizeof(double));
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double x = (i + .5) * h, y = (j + .5) * h;
      u[i * n + j] = exp(-30 * ((x - .5) * (x - .5) + (y - .3) * (y - .3)));
      vx[i * n + j] = sin(M_PI * x) * cos(M_PI * y);
      vy[i * n + j] = -cos(M_PI * x) * sin(M_PI * y);
    }
  for (int i = 0; i <= n; i++)
    for (int j = 0; j < n; j++) {
      kx[i * n + j] = kappa(i * h, (j + .5) * h);
      ky[j * (n + 1) + i] = kappa((j + .5) * h, i * h);
    }
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  int is_flame = strcmp(argv[1], "flame") == 0;
  n = atoi(argv[2]);
  long size = is_flame ? (long)n * n : n;
  double tol = atof(argv[3]), start = now(), t;

  SUNContext context;
  SUNContext_Create(NULL, &context);
  N_Vector y = N_VNew_Serial(size, context);
  (is_flame ? start_flame : start_burgers)(NV_DATA_S(y));
  void *solver = CVodeCreate(CV_BDF, context);
  CVodeInit(solver, is_flame ? flame : burgers, 0, y);
  CVodeSStolerances(solver, tol, tol);
  CVodeSetMaxNumSteps(solver, -1);
  CVodeSetStopTime(solver, 1);
  if (is_flame) {
    CVodeSetLinearSolver(solver, SUNLinSol_SPGMR(y, SUN_PREC_NONE, 0, context), NULL);
  } else {
    SUNMatrix band = SUNBandMatrix(n, 1, 1, context);
    CVodeSetLinearSolver(solver, SUNLinSol_Band(y, band, context), band);
  }
  if (CVode(solver, 1, y, &t, CV_NORMAL) < 0) return 1;
  printf("%.4f\n", now() - start);

  FILE *out = fopen(argv[4], "wb");
  return !out || fwrite(NV_DATA_S(y), sizeof(double), size, out) != size || fclose(out);
}
