/* Tests of a kernel that need no Python, so that they can run cross-compiled under an emulator. */
#include "kernel.h"

/* Each prints what it found, and returns the number of failures. */
int check_accuracy(const Kernel *kernel);
int check_loops(const Kernel *kernel, const Kernel *baseline);

/* Prints a check's worst error, and returns 1 if it is over the limit or NaN. */
int verdict(const Kernel *kernel, const char *check, double error, double limit);

/* The larger error. Unlike fmax, it keeps a NaN. */
double worse(double error, double other);

/* A seeded draw, the same on every platform. */
double uniform(double low, double high);
