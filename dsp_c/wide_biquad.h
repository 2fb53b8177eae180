/* The biquad of kernels.h with 64-bit signals and coefficients, in plain C. It serves filters
 * and inputs for which 32 bits are too few. */
#ifndef EDGE_WIDE_BIQUAD_H
#define EDGE_WIDE_BIQUAD_H

#include <stdint.h>

#define WIDE_INPUT_SHIFT 31

/* mantissa * 2^(exponent - 64), with the exponent from -63 to 63 */
typedef struct {
    int64_t mantissa, exponent;
} factor;

typedef struct {
    factor b0, b1, b2, a1, a2, s2_to_s1;
    /* Where a constant x of 1 settles. */
    factor steady_y, steady_s2;
    /* Where the 32-bit section settles when the whole cascade gets a constant 1. */
    factor narrow_steady_s1, narrow_steady_s2;
    /* From the states of the 32-bit section to ours. */
    factor widen_s1, widen_s2;
} wide_biquad;

/* Unsigned, because partial sums may pass 64 bits on the way to a result that fits. */
static inline uint64_t times(int64_t value, factor f)
{
    int64_t value_high = value >> 32, mantissa_high = f.mantissa >> 32;
    int64_t top = value_high * mantissa_high + ((value_high * (uint32_t)f.mantissa) >> 32) +
                  ((mantissa_high * (uint32_t)value) >> 32);
    return f.exponent < 0 ? (uint64_t)(top >> -f.exponent) : (uint64_t)top << f.exponent;
}

static inline int64_t wide_settle(const wide_biquad *c, int64_t *s1, int64_t *s2, int64_t x)
{
    int64_t y = times(x, c->steady_y);
    *s1 = y - times(x, c->b0);
    *s2 = times(x, c->steady_s2);
    return y;
}

static inline int64_t wide_step(const wide_biquad *c, int64_t *s1, int64_t *s2, int64_t x)
{
    int64_t y = *s1 + times(x, c->b0);
    *s1 += times(x, c->b1) - times(y, c->a1) + times(*s2, c->s2_to_s1);
    *s2 += times(x, c->b2) - times(y, c->a2);
    return y;
}

#endif
