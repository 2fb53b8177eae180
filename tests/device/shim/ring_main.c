/* Fills, overflows and wraps the reader's ring from a second thread, which at the chip's pace
 * would take minutes. Prints the frames that came through. */
#include <assert.h>
#include <stdio.h>

#include "reader.c"

#define CAPACITY 8
#define N_FRAMES 200000

static void *produce(void *argument)
{
    reader *self = argument;
    for (int64_t index = CAPACITY + 1; index < N_FRAMES; index++)
        push(self, &(reader_frame){.index = index, .time_ns = -index});
    atomic_store(&self->error, 1);
    return NULL;
}

int main(void)
{
    reader *self = calloc(1, sizeof *self + CAPACITY * sizeof(reader_frame));
    self->capacity = CAPACITY;
    self->written = self->drained = SIZE_MAX - 3;
    for (int64_t index = 0; index <= CAPACITY; index++)
        push(self, &(reader_frame){.index = index, .time_ns = -index});
    assert(reader_available(self) == CAPACITY);

    pthread_create(&self->thread, NULL, produce, self);
    size_t n_frames = 0;
    reader_frame frames[5];
    for (int64_t last = -1; !reader_error(self) || reader_available(self);)
        for (size_t i = 0, n = reader_drain(self, frames, 5); i < n; i++, n_frames++) {
            assert(frames[i].index > last && frames[i].time_ns == -frames[i].index);
            assert((last = frames[i].index) != CAPACITY); /* the one that found the ring full */
        }
    pthread_join(self->thread, NULL);
    free(self);
    printf("%zu\n", n_frames);
    return 0;
}
