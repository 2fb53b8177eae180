/* Chooses kernels at run time, so that one build serves every processor of its family. */
#include "kernels.h"

#ifdef __arm__
#include <sys/auxv.h>
#endif

static const kernels *vector_kernels(void)
{
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") ? &kernels_avx2 : NULL;
#elif defined(__aarch64__)
    return &kernels_neon;
#elif defined(__arm__) && defined(__ARM_FP)
    return getauxval(AT_HWCAP) & HWCAP_ARM_NEON ? &kernels_neon : NULL;
#else
    return NULL;
#endif
}

const kernels *kernels_available(size_t rank)
{
    const kernels *vector = vector_kernels();
    if (vector && rank == 0)
        return vector;
    return rank == (vector ? 1 : 0) ? &kernels_portable : NULL;
}
