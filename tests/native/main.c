/* Tests every kernel that the processor runs. Its argument names the one expected to be fastest. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "checks.h"

int verdict(const Kernel *kernel, const char *check, double error, double limit) {
    int failed = !(error <= limit);
    printf("%-4s %-8s %-22s %8.2g (limit %g)\n", failed ? "FAIL" : "ok", kernel->name, check, error,
           limit);
    return failed;
}

double worse(double error, double other) { return isnan(error) || error > other ? error : other; }

double uniform(double low, double high) {
    static uint64_t state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return low + (high - low) * ldexp((double)(state >> 11), -53);
}

int main(int argc, char **argv) {
    const Kernel *usable[KERNEL_MOST];
    int count = ratemix_usable_kernels(usable), failures = 0;
    if (argc != 2 || strcmp(argv[1], usable[count - 1]->name)) {
        printf("FAIL the fastest usable kernel is %s\n", usable[count - 1]->name);
        return 1;
    }
    for (int i = 0; i < count; i++) {
        failures += check_accuracy(usable[i]);
        if (i > 0) failures += check_loops(usable[i], usable[0]);
    }
    return failures > 0;
}
