#include "drdy_clock.h"

#define TOLERANCE 0.03          /* the internal oscillator stays within 2.5 % */
#define MIN_SPAN_NS 50000000    /* to measure the period over */
#define MAX_SPAN_NS 10000000000 /* as it moves with temperature */
#define INTERRUPT_NS 10000      /* allowed for how late even the earliest stamps are */

void drdy_clock_init(drdy_clock *clock, uint32_t rate_hz)
{
    *clock = (drdy_clock){.index = -1, .period_ns = 1e9 / rate_hz, .nominal_ns = 1e9 / rate_hz};
}

static bool within(double value, double expected, double tolerance)
{
    return value >= expected * (1 - tolerance) && value <= expected * (1 + tolerance);
}

static void measure_period(drdy_clock *clock)
{
    const int64_t span_ns = clock->time_ns - clock->mark_ns;
    if (span_ns < MIN_SPAN_NS)
        return;
    const double period_ns = (double)span_ns / (double)(clock->index - clock->mark_index);
    if (within(period_ns, clock->nominal_ns, TOLERANCE)) {
        clock->period_ns = period_ns;
        clock->measured = true;
    }
    if (span_ns > MAX_SPAN_NS) {
        clock->mark_index = clock->index;
        clock->mark_ns = clock->time_ns;
    }
}

bool drdy_clock_edge(drdy_clock *clock, int64_t stamp_ns, uint32_t seqno)
{
    const uint32_t counted = seqno - clock->seqno;
    clock->seqno = seqno;
    if (clock->index < 0) {
        clock->index = 0;
        clock->time_ns = clock->mark_ns = stamp_ns;
        return true;
    }
    const double elapsed = (double)(stamp_ns - clock->time_ns) / clock->period_ns;
    int64_t steps = (int64_t)(elapsed + 0.25);
    if (steps < 1)
        return false;
    /* Merged edges go uncounted, so a lower count is believed only while the period is unknown. */
    if (within(counted, elapsed, TOLERANCE) && (counted > steps || !clock->measured))
        steps = counted;
    /* The grid drifts later no faster than a slow clock could, so a late stamp barely moves it. */
    const double slowest_ns = clock->period_ns * (1 + TOLERANCE);
    const int64_t latest_ns = clock->time_ns + (int64_t)(steps * slowest_ns);
    clock->time_ns = stamp_ns < latest_ns ? stamp_ns : latest_ns;
    clock->index += steps;
    measure_period(clock);
    return true;
}

int64_t drdy_clock_deadline_ns(const drdy_clock *clock)
{
    return clock->time_ns + (int64_t)(clock->period_ns * (1 - 2 * TOLERANCE)) - INTERRUPT_NS;
}
