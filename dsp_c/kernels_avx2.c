/* AVX2. A frame is two vectors of four 64-bit lanes; multiplies read each lane's low half. */
#include "kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define AVX2_INLINE AVX2 static inline __attribute__((always_inline))

typedef uint64_t four __attribute__((vector_size(32)));

/* A section while it runs. AVX2 has no signed 64-bit shift, so s2 is held with BIAS added, and
 * the shifted bias is taken off again. */
#define BIAS ((uint64_t)1 << 63)
typedef struct {
    four b0, b1, b2, a1, a2, shift1, shift2, shifted_bias, s1[2], s2[2];
} running;

AVX2_INLINE four repeat(int32_t value)
{
    return (four)_mm256_set1_epi32(value);
}

AVX2_INLINE four widen(const int32_t *values)
{
    return (four)_mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)values));
}

AVX2_INLINE four product(four a, four b)
{
    return (four)_mm256_mul_epi32((__m256i)a, (__m256i)b);
}

/* Stops the compiler from regrouping a sum so that more of it waits for y. */
AVX2_INLINE four early(four sum)
{
    __asm__("" : "+x"(sum));
    return sum;
}

AVX2_INLINE void load(running *r, const biquad *c, const biquad_state *state)
{
    r->b0 = repeat(c->b0), r->b1 = repeat(c->b1), r->b2 = repeat(c->b2);
    r->a1 = repeat(c->a1), r->a2 = repeat(c->a2);
    r->shift1 = (four)_mm256_set1_epi64x(c->shift1);
    r->shift2 = (four)_mm256_set1_epi64x(c->shift2);
    r->shifted_bias = BIAS >> r->shift2;
    for (int half = 0; half < 2; half++) {
        r->s1[half] = (four)_mm256_loadu_si256((const __m256i *)state->s1 + half);
        r->s2[half] = (four)_mm256_loadu_si256((const __m256i *)state->s2 + half) ^ BIAS;
    }
}

AVX2_INLINE void save(const running *r, biquad_state *state)
{
    for (int half = 0; half < 2; half++) {
        _mm256_storeu_si256((__m256i *)state->s1 + half, (__m256i)r->s1[half]);
        _mm256_storeu_si256((__m256i *)state->s2 + half, (__m256i)(r->s2[half] ^ BIAS));
    }
}

AVX2_INLINE four step(running *r, int half, four x)
{
    const four s1 = r->s1[half], s2 = r->s2[half];
    const four y = (s1 + product(r->b0, x)) >> r->shift1;
    const four fed = early(s1 + early(product(r->b1, x) - r->shifted_bias));
    r->s1[half] = early(fed + (s2 >> r->shift2)) - product(r->a1, y);
    r->s2[half] = early(s2 + product(r->b2, x)) - product(r->a2, y);
    return y;
}

AVX2_INLINE void run(int n_sections, const biquad *sections, biquad_state *states,
                     four (*tile)[2], size_t n_frames)
{
    running r[2];
    for (int i = 0; i < n_sections; i++)
        load(&r[i], &sections[i], &states[i]);
    for (size_t t = 0; t < n_frames; t++)
        for (int half = 0; half < 2; half++)
            for (int i = 0; i < n_sections; i++)
                tile[t][half] = step(&r[i], half, tile[t][half]);
    for (int i = 0; i < n_sections; i++)
        save(&r[i], &states[i]);
}

AVX2 static void biquads(const biquad *sections, biquad_state *states, size_t n_sections,
                         int output_shift, const frame *in, frame *out, size_t n_frames)
{
    four tile[TILE_FRAMES][2];
    for (size_t t = 0; t < n_frames; t++)
        for (int half = 0; half < 2; half++)
            tile[t][half] = widen(in[t] + 4 * half) << INPUT_SHIFT;
    /* One section alone waits on its own feedback; three do not fit the registers. */
    size_t i = 0;
    for (; i + 2 <= n_sections; i += 2)
        run(2, &sections[i], &states[i], tile, n_frames);
    if (i < n_sections)
        run(1, &sections[i], &states[i], tile, n_frames);
    const __m256i shift = _mm256_set1_epi32(output_shift - 1), one = _mm256_set1_epi32(1);
    for (size_t t = 0; t < n_frames; t++) {
        __m256i y = (__m256i)_mm256_shuffle_ps((__m256)tile[t][0], (__m256)tile[t][1], 0x88);
        y = _mm256_srav_epi32(_mm256_permute4x64_epi64(y, 0xD8), shift);
        _mm256_storeu_si256((__m256i *)out[t], _mm256_srai_epi32(_mm256_add_epi32(y, one), 1));
    }
}

AVX2 static void dot(const int32_t *taps, const frame *window, size_t n_taps, int64_t sums[LANES])
{
    four sum[2] = {{0}, {0}};
    for (size_t i = 0; i < n_taps; i++)
        for (int half = 0; half < 2; half++)
            sum[half] += product(repeat(taps[i]), widen(window[i] + 4 * half));
    for (int half = 0; half < 2; half++)
        _mm256_storeu_si256((__m256i *)sums + half, (__m256i)sum[half]);
}

const kernels kernels_avx2 = {"avx2", biquads, dot};
#endif
