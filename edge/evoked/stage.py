"""Where stimuli are presented: to a patient through a sound card, or to the simulated one."""

from collections.abc import Iterator
from contextlib import contextmanager

from edge.config import Config
from edge.device.port import Port
from edge.evoked.audio import LOST, SoundCard
from edge.evoked.earphones import SIMULATED
from edge.evoked.options import Options
from edge.evoked.plan import Plan
from edge.evoked.sounds import LEAD_IN_S, Score
from edge.sim.chip_port import MAX_STEP_S, EmulatedPort
from edge.sim.listener import Listener

CLOSEST_PICTURES_S = 0.3


class Stage:
    """The real one. Pictures are shown by a page, which reports each."""

    simulated = False
    has_screen = False

    def __init__(self, config: Config, port: Port, options: Options) -> None:
        self._port = port
        self._card = None if options.level_db is None else SoundCard(config.evoked, port.now_s)
        self.card_name = self._card.name if self._card else ""

    @property
    def fault(self) -> str | None:
        return self._card.fault if self._card else None

    @contextmanager
    def attached(self) -> Iterator[None]:
        yield

    def play(self, score: Score, ear: str) -> None:
        assert self._card
        self._card.play(score)

    def stop(self) -> None:
        if self._card:
            self._card.stop()

    def turn(self, plan: Plan | None, for_a_person: bool) -> None:
        """Called before each read of the amplifier."""

    def shown(self, plan: Plan, age_s: float) -> int | None:
        """Log a picture that a page has shown, and give its code."""
        # Reports that were held up arrive in a bunch, which tells nothing of when they were shown.
        at_s = self._port.now_s() - age_s
        if plan.log and at_s < plan.log[-1].due_s + CLOSEST_PICTURES_S:
            at_s = plan.log[-1].due_s
        taken = plan.take(at_s, at_s)
        return taken[0] if taken else None


class SimulatedStage(Stage):
    simulated = True

    def __init__(self, config: Config, port: EmulatedPort, options: Options, mains_hz: int) -> None:
        self._port = self._emulated = port
        self._speed = port.speed
        self._settings, self._simulation = config.evoked, options.simulate
        self._listener = Listener(
            thresholds_db={"left": options.simulate.left_db, "right": options.simulate.right_db},
            responses=options.simulate.responses,
            newborn=options.newborn,
            fault=options.simulate.fault,
            sync_input=config.evoked.sync_input,
            mains_hz=mains_hz,
            now_s=port.now_s,
            seed=options.seed,
        )
        self._next_picture_s = 0.0
        self.card_name, self.has_screen = SIMULATED, options.simulate.screen

    @property
    def fault(self) -> str | None:
        return LOST if self._listener.audio_is_lost else None

    @contextmanager
    def attached(self) -> Iterator[None]:
        with self._emulated.attached(self._listener):
            yield

    def play(self, score: Score, ear: str) -> None:
        settings = self._settings
        outputs = {"left": settings.left_output, "right": settings.right_output}
        wired = {
            side: k - 1 for side, k in outputs.items() if side == ear or not settings.one_earphone
        }
        self._listener.listen(score.render, wired, settings.sync_output - 1)

    def stop(self) -> None:
        self._listener.listen(None, {}, 0)

    def turn(self, plan: Plan | None, for_a_person: bool) -> None:
        self._emulated.speed = min(self._speed, 1) if for_a_person else self._speed
        if plan and plan.protocol.visual and self.has_screen:
            now_s = self._port.now_s()
            at_s = self._next_picture_s if self._next_picture_s > now_s else now_s + LEAD_IN_S
            while at_s < now_s + MAX_STEP_S + 0.1 and (taken := plan.take(at_s, at_s)):
                self._listener.see(taken[0], at_s)
                at_s += taken[1]
            self._next_picture_s = at_s

    def shown(self, plan: Plan, age_s: float) -> int | None:
        if code := super().shown(plan, age_s):
            self._listener.see(code, plan.log[-1].due_s)
        return code
