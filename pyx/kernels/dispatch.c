/* Asks the processor which kernels it can run. */
#include "kernel.h"

extern const Kernel ratemix_baseline, ratemix_avx2, ratemix_avx512, ratemix_neon;

#ifdef KERNEL_X86
#ifdef _MSC_VER
#include <intrin.h>

static void query(unsigned leaf, unsigned *out) { __cpuidex((int *)out, (int)leaf, 0); }
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>

static void query(unsigned leaf, unsigned *out) {
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}

static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

enum {
    FMA_XSAVE_AVX = 1 << 12 | 1 << 27 | 1 << 28, /* leaf 1, ecx */
    AVX2 = 1 << 5,                               /* leaf 7, ebx */
    AVX512F = 1 << 16,
    YMM_STATE = 0x06, /* the registers that the operating system saves */
    ZMM_STATE = 0xe6
};

static int has(unsigned flags, unsigned wanted) { return (flags & wanted) == wanted; }

static int x86_kernels(const Kernel **usable) {
    unsigned basic[4], extended[4];
    query(0, basic);
    if (basic[0] < 7) return 0;
    query(1, basic);
    query(7, extended);
    if (!has(basic[2], FMA_XSAVE_AVX) || !has(extended[1], AVX2)) return 0;
    if (!has(saved_registers(), YMM_STATE)) return 0;
    usable[0] = &ratemix_avx2;
    if (!has(extended[1], AVX512F) || !has(saved_registers(), ZMM_STATE)) return 1;
    usable[1] = &ratemix_avx512;
    return 2;
}
#endif

int ratemix_usable_kernels(const Kernel **usable) {
    int found = 0;
    usable[found++] = &ratemix_baseline;
#if defined(KERNEL_X86)
    found += x86_kernels(usable + found);
#elif defined(KERNEL_ARM)
    usable[found++] = &ratemix_neon;
#endif
    return found;
}
