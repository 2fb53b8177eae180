/* Plain C: the definition that the vector kernels match. */
#include "kernels.h"

/* Partial sums may pass 64 bits on the way to a result that fits, so they are unsigned. */
static inline uint64_t product(int32_t a, int32_t b)
{
    return (uint64_t)((int64_t)a * b);
}

static void biquads(const biquad *sections, biquad_state *states, size_t n_sections,
                    int output_shift, const frame *in, frame *out, size_t n_frames)
{
    for (size_t t = 0; t < n_frames; t++)
        for (size_t lane = 0; lane < LANES; lane++) {
            int32_t x = in[t][lane] * (1 << INPUT_SHIFT);
            for (size_t i = 0; i < n_sections; i++) {
                const biquad *c = &sections[i];
                int64_t s1 = states[i].s1[lane], s2 = states[i].s2[lane];
                int32_t y = (int32_t)((s1 + product(c->b0, x)) >> c->shift1);
                int64_t carried = s2 >> c->shift2;
                states[i].s1[lane] = s1 + product(c->b1, x) - product(c->a1, y) + carried;
                states[i].s2[lane] = s2 + product(c->b2, x) - product(c->a2, y);
                x = y;
            }
            out[t][lane] = ((x >> (output_shift - 1)) + 1) >> 1;
        }
}

static void dot(const int32_t *taps, const frame *window, size_t n_taps, int64_t sums[LANES])
{
    for (size_t lane = 0; lane < LANES; lane++) {
        int64_t sum = 0;
        for (size_t i = 0; i < n_taps; i++)
            sum += (int64_t)taps[i] * window[i][lane];
        sums[lane] = sum;
    }
}

const kernels kernels_portable = {"portable", biquads, dot};
