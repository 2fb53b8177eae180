/* Runs the filters without Python, for sanitizers and for other processors under qemu.
 *
 * Standard input holds jobs: a header, two tables, the counts. Standard output gets the name of
 * the kernels on a line, then for each job its output and its count of saturations.
 * Every buffer has its exact size, so that a sanitizer sees any step outside. */
#include <stdio.h>
#include <stdlib.h>

#include "cascade.h"
#include "polyphase.h"

typedef struct {
    int32_t is_cascade, n_channels, n_frames, table_bytes[2], numbers[2];
} job;

static void *take(size_t n_bytes)
{
    void *data = malloc(n_bytes);
    if (fread(data, 1, n_bytes, stdin) != n_bytes)
        exit(2);
    return data;
}

static void run(const job *j, const kernels *chosen)
{
    const size_t n_channels = j->n_channels, n_groups = group_count(n_channels);
    void *first = take(j->table_bytes[0]), *second = take(j->table_bytes[1]);
    cascade c = {.kernels = chosen, .n_channels = n_channels};
    polyphase p = {.kernels = chosen, .n_channels = n_channels, .up = 1, .down = 1};
    if (j->is_cascade) {
        c.n_sections = j->table_bytes[1] / sizeof(wide_biquad);
        c.narrow = j->table_bytes[0] ? first : NULL;
        c.wide = second;
        c.narrow_output_shift = j->numbers[0];
        c.wide_output_shift = j->numbers[1];
        c.states = calloc(n_groups * c.n_sections, sizeof(biquad_state));
    } else {
        p.up = j->numbers[0];
        p.down = j->numbers[1];
        p.n_taps = j->table_bytes[0] / sizeof(int32_t) / p.up;
        p.taps = first;
        p.history = calloc(n_groups * 2 * p.n_taps, sizeof(frame));
    }
    for (size_t left = j->n_frames, size = 0; left; size = (size + 37) % 101) {
        size_t n = size < left ? size : left, n_out = (n * p.up + p.down - 1) / p.down;
        int32_t *in = take(n * n_channels * sizeof(int32_t));
        int32_t *out = malloc(n_out * n_channels * sizeof(int32_t));
        if (j->is_cascade)
            cascade_process(&c, in, out, n);
        else
            n_out = polyphase_process(&p, in, out, n);
        fwrite(out, sizeof(int32_t), n_out * n_channels, stdout);
        free(in), free(out);
        left -= n;
    }
    int32_t saturations = c.saturations + p.saturations;
    fwrite(&saturations, sizeof saturations, 1, stdout);
    free(first), free(second), free(c.states), free(p.history);
}

int main(int argc, char **argv)
{
    const kernels *chosen = kernels_available(argc > 1 ? atoi(argv[1]) : 0);
    puts(chosen->name);
    for (job j; fread(&j, sizeof j, 1, stdin);)
        run(&j, chosen);
    return 0;
}
