from edge.store.clock import SystemClock

TRUE_S = 1_800_000_000


class FakeSystem(SystemClock):
    """A computer whose clock the test controls."""

    def __init__(self, wall_s=TRUE_S, boot="first", battery=True):
        self.wall, self.uptime, self.boot = wall_s, 100.0, boot
        self.battery, self.synchronised = battery, False

    def advance(self, seconds):
        self.wall += seconds
        self.uptime += seconds

    def wall_s(self):
        return self.wall

    def uptime_s(self):
        return self.uptime

    def boot_id(self):
        return self.boot

    def is_synchronised(self):
        return self.synchronised

    def ran_while_off(self):
        return self.battery

    def set(self, unix_s):
        self.wall = unix_s
