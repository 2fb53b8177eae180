/* Numbers a chip's conversions from its DRDY edges, because the chip has no counter.
 *
 * The kernel's sequence number misses edges that merged in the interrupt, and a timestamp may be
 * late but never early. So edges are fitted to a grid that follows the earliest stamps:
 *
 *     steps = floor((stamp - grid) / period + 1/4)
 *
 * Zero steps is ringing on the wire. Over a long pause, where an error in the period adds up,
 * the sequence number decides if it lies within the clock's tolerance.
 */
#ifndef DRDY_CLOCK_H
#define DRDY_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t index;   /* of the newest conversion; -1 before the first */
    int64_t time_ns; /* of that conversion, on the grid */
    double period_ns, nominal_ns;
    int64_t mark_index, mark_ns; /* the period is measured from here */
    bool measured;
    uint32_t seqno;
} drdy_clock;

void drdy_clock_init(drdy_clock *clock, uint32_t rate_hz);

/* Returns whether this edge is a new conversion. */
bool drdy_clock_edge(drdy_clock *clock, int64_t stamp_ns, uint32_t seqno);

/* Data fetched after this time may already be the next conversion's. */
int64_t drdy_clock_deadline_ns(const drdy_clock *clock);

#endif
