#include "polyphase.h"

#include <string.h>

static frame *history_of(const polyphase *self, size_t group)
{
    return self->history + group * 2 * self->n_taps;
}

/* The history is twice the window, so that it moves once in n_taps frames and not at each. */
static void remember(polyphase *self, const int32_t *counts)
{
    const size_t n_groups = group_count(self->n_channels);
    if (self->filled == 2 * self->n_taps) {
        for (size_t group = 0; group < n_groups; group++) {
            frame *history = history_of(self, group);
            memcpy(history, history + self->n_taps, self->n_taps * sizeof(frame));
        }
        self->filled = self->n_taps;
    }
    for (size_t group = 0; group < n_groups; group++)
        memcpy(history_of(self, group) + self->filled, counts + group * LANES,
               group_width(self->n_channels, group) * sizeof(int32_t));
    self->filled++;
}

static void emit(polyphase *self, int32_t *out)
{
    for (size_t group = 0; group < group_count(self->n_channels); group++) {
        int64_t sums[LANES];
        const frame *window = history_of(self, group) + self->filled - self->n_taps;
        self->kernels->dot(self->taps + self->phase * self->n_taps, window, self->n_taps, sums);
        for (size_t lane = 0; lane < group_width(self->n_channels, group); lane++)
            *out++ = round_and_saturate(sums[lane], TAP_BITS, &self->saturations);
    }
}

size_t polyphase_process(polyphase *self, const int32_t *in, int32_t *out, size_t n_frames)
{
    size_t n_out = 0;
    while (n_frames && self->filled < self->n_taps)
        remember(self, in);
    for (size_t t = 0; t < n_frames; t++) {
        remember(self, in + t * self->n_channels);
        for (; self->phase < self->up; self->phase += self->down)
            emit(self, out + n_out++ * self->n_channels);
        self->phase -= self->up;
    }
    return n_out;
}
