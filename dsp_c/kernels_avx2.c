/* AVX2. A frame is two vectors of four 64-bit lanes; multiplies read each lane's low half. */
#include "kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i widen(const int32_t *four)
{
    return _mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)four));
}

AVX2 static inline void section(const biquad *c, biquad_state *state, __m256i (*tile)[2],
                                size_t n_frames)
{
    const __m256i b0 = _mm256_set1_epi32(c->b0), b1 = _mm256_set1_epi32(c->b1),
                  b2 = _mm256_set1_epi32(c->b2), a1 = _mm256_set1_epi32(c->a1),
                  a2 = _mm256_set1_epi32(c->a2), shift1 = _mm256_set1_epi64x(c->shift1),
                  shift2 = _mm256_set1_epi64x(c->shift2);
    /* AVX2 has no signed 64-bit shift: hold s2 + 2^63, and take the shifted bias off again. */
    const __m256i bias = _mm256_set1_epi64x(INT64_MIN), unbias = _mm256_srlv_epi64(bias, shift2);
    __m256i s1[2], s2[2];
    for (int half = 0; half < 2; half++) {
        s1[half] = _mm256_loadu_si256((__m256i *)state->s1 + half);
        s2[half] = _mm256_loadu_si256((__m256i *)state->s2 + half) ^ bias;
    }
    for (size_t t = 0; t < n_frames; t++)
        for (int half = 0; half < 2; half++) {
            __m256i x = tile[t][half];
            __m256i y = _mm256_srlv_epi64(_mm256_add_epi64(s1[half], _mm256_mul_epi32(b0, x)), shift1);
            __m256i next1 = _mm256_add_epi64(s1[half], _mm256_sub_epi64(_mm256_mul_epi32(b1, x), unbias));
            __m256i next2 = _mm256_add_epi64(s2[half], _mm256_mul_epi32(b2, x));
            next1 = _mm256_add_epi64(next1, _mm256_srlv_epi64(s2[half], shift2));
            s1[half] = _mm256_sub_epi64(next1, _mm256_mul_epi32(a1, y));
            s2[half] = _mm256_sub_epi64(next2, _mm256_mul_epi32(a2, y));
            tile[t][half] = y;
        }
    for (int half = 0; half < 2; half++) {
        _mm256_storeu_si256((__m256i *)state->s1 + half, s1[half]);
        _mm256_storeu_si256((__m256i *)state->s2 + half, s2[half] ^ bias);
    }
}

AVX2 static void biquads(const biquad *sections, biquad_state *states, size_t n_sections,
                         int output_shift, const frame *in, frame *out, size_t n_frames)
{
    __m256i tile[TILE_FRAMES][2];
    for (size_t t = 0; t < n_frames; t++)
        for (int half = 0; half < 2; half++)
            tile[t][half] = _mm256_slli_epi32(widen(in[t] + 4 * half), INPUT_SHIFT);
    for (size_t i = 0; i < n_sections; i++)
        section(&sections[i], &states[i], tile, n_frames);
    const __m256i shift = _mm256_set1_epi32(output_shift - 1), one = _mm256_set1_epi32(1);
    for (size_t t = 0; t < n_frames; t++) {
        __m256i y = (__m256i)_mm256_shuffle_ps((__m256)tile[t][0], (__m256)tile[t][1], 0x88);
        y = _mm256_srav_epi32(_mm256_permute4x64_epi64(y, 0xD8), shift);
        _mm256_storeu_si256((__m256i *)out[t], _mm256_srai_epi32(_mm256_add_epi32(y, one), 1));
    }
}

AVX2 static void dot(const int32_t *taps, const frame *window, size_t n_taps, int64_t sums[LANES])
{
    __m256i sum[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (size_t i = 0; i < n_taps; i++) {
        __m256i tap = _mm256_set1_epi32(taps[i]);
        for (int half = 0; half < 2; half++)
            sum[half] = _mm256_add_epi64(sum[half], _mm256_mul_epi32(tap, widen(window[i] + 4 * half)));
    }
    for (int half = 0; half < 2; half++)
        _mm256_storeu_si256((__m256i *)sums + half, sum[half]);
}

const kernels kernels_avx2 = {"avx2", biquads, dot};
#endif
