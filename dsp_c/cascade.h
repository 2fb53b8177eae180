/* A cascade of biquads over interleaved channels.
 *
 * It runs the 32-bit vector kernels while every input fits 24 bits. At the first frame that does
 * not, it carries its state over to the 64-bit sections and stays there. Neither can overflow
 * inside; an output beyond 32 bits is clipped and counted. The caller owns all memory. */
#ifndef EDGE_CASCADE_H
#define EDGE_CASCADE_H

#include <stdbool.h>

#include "kernels.h"
#include "wide_biquad.h"

typedef struct {
    const kernels *kernels;
    size_t n_channels, n_sections;
    const biquad *narrow; /* NULL if the filter needs 64 bits from the start */
    const wide_biquad *wide;
    int narrow_output_shift, wide_output_shift;
    biquad_state *states; /* group_count(n_channels) * n_sections */
    /* These start at zero. */
    bool started, widened;
    uint64_t saturations;
} cascade;

/* The first call starts as if its first frame had always been there. */
void cascade_process(cascade *self, const int32_t *in, int32_t *out, size_t n_frames);

#endif
