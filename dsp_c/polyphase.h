/* Changes the rate of interleaved channels by up / down with a polyphase FIR filter.
 *
 * Output m is the dot product of row (m * down) % up of the taps with the n_taps frames that end
 * at input m * down / up. Taps have TAP_BITS fractional bits, and the magnitudes in a row add up
 * to less than 4, so no sum overflows. An output beyond 32 bits is clipped and counted. The caller
 * owns all memory. */
#ifndef EDGE_POLYPHASE_H
#define EDGE_POLYPHASE_H

#include "kernels.h"

#define TAP_BITS 29

typedef struct {
    const kernels *kernels;
    size_t n_channels, up, down, n_taps;
    const int32_t *taps; /* up rows of n_taps, for the oldest frame first */
    frame *history;      /* group_count(n_channels) * 2 * n_taps, zeroed */
    /* These start at zero. */
    size_t filled, phase;
    uint64_t saturations;
} polyphase;

/* Returns the frames written, at most n_frames * up / down rounded up. The first call starts as
 * if its first frame had always been there. */
size_t polyphase_process(polyphase *self, const int32_t *in, int32_t *out, size_t n_frames);

#endif
