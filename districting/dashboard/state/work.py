"""A study with its plans, as one value that each change replaces."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import count

from districting.core.errors import InputError
from districting.dashboard.state.loading import SAMPLE, DataChoice, Loaded
from districting.planning.plans.edits import History
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import TODAY, carry_over, with_rules
from districting.planning.rules.layout import split_for
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.study.shifts import Shift, shift_study
from districting.planning.study.study import Study

# Two loads are of one area if their boundaries differ by no more than this share of it.
_SAME_GROUND = 0.001


@dataclass(frozen=True)
class Work:
    """A study and the plans on it: today's, those kept to compare, and the one on the map.

    `choice` is what the study was loaded from. While one `shift` is measured, `study` has only its
    incidents, and `whole` has them all. `rules` are those of the next drawing.
    """

    study: Study
    choice: DataChoice
    today: Plan | None = None
    kept: tuple[Plan, ...] = ()
    history: History | None = None
    shift: Shift | None = None
    whole: Study | None = None
    rules: Rules = NO_RULES
    target_minutes: float | None = None

    @property
    def all_hours(self) -> Study:
        return self.whole or self.study

    @property
    def plan(self) -> Plan | None:
        return None if self.history is None else self.history.plan

    @property
    def is_untouched_sample(self) -> bool:
        """Whether this is what a first visit opens on, which is not worth saving."""
        is_changed = self.history is not None and (self.history.can_undo or self.history.can_redo)
        is_sample = self.choice == SAMPLE and "sample" in self.study.settings
        return is_sample and not (is_changed or self.kept)

    @property
    def plans(self) -> list[Plan]:
        """Every plan once and under a title of its own; today's first, the one on the map last."""
        plans = [*filter(None, [self.today]), *self.kept]
        if self.plan is None or self.is_kept(self.plan):
            return plans
        return [*plans, self.titled(self.plan, self.plan.title)]

    @property
    def position_on_map(self) -> int:
        """Where the plan on the map stands among `plans`; -1, the last, if there is none."""
        alike = [self.plan is not None and _are_alike(self.plan, other) for other in self.plans]
        return alike.index(True) if any(alike) else -1

    def is_kept(self, plan: Plan) -> bool:
        return any(_are_alike(plan, other) for other in filter(None, [self.today, *self.kept]))

    def titled(self, plan: Plan, title: str) -> Plan:
        """The plan under this title, with a number after it if another plan has it."""
        taken = {TODAY, *(other.title for other in self.kept if other is not plan)}
        title = numbered(" ".join(title.split()) or plan.title, taken)
        return plan if title == plan.title else plan.but(title=title)

    def showing(self, plan: Plan) -> Work:
        """With this plan on the map. Undo leads back to the last one."""
        plan = self._timed(plan)
        return replace(self, history=self.history.do(plan) if self.history else History(plan))

    def opening(self, plan: Plan) -> Work:
        """With a plan from elsewhere on the map. It brings its rules, or else is held to ours."""
        work = self._split_for(plan.rules or self.rules)
        return work.showing(_held(carry_over(plan, work.study), work.rules))

    def ruled_by(self, rules: Rules) -> Work:
        """Under other rules, to which the plan on the map is held."""
        work = self._split_for(rules)
        return work if work.plan is None else work.showing(_held(work.plan, rules))

    def stepping(self, history: History) -> Work:
        """After an undo or a redo, which takes back a change of the rules too."""
        is_same = self.plan is None or self.plan.rules == history.plan.rules
        return replace(self, history=history, rules=self.rules if is_same else history.plan.rules)

    def with_target(self, minutes: float | None) -> Work:
        work = replace(self, target_minutes=minutes)
        return work._each_plan(work._timed)

    def _split_for(self, rules: Rules) -> Work:
        return replace(self.on(split_for(self.all_hours, rules), self.shift), rules=rules)

    def _timed(self, plan: Plan) -> Plan:
        is_same = plan.target_minutes == self.target_minutes
        return plan if is_same else plan.but(target_minutes=self.target_minutes)

    def _each_plan(self, change: Callable[[Plan], Plan]) -> Work:
        changed, history = cache(change), self.history
        if history is not None:
            past, future = (tuple(map(changed, each)) for each in (history.past, history.future))
            history = History(changed(history.plan), past, future)
        today, kept = self.today and changed(self.today), tuple(map(changed, self.kept))
        return replace(self, today=today, kept=kept, history=history)

    def keeping(self, plan: Plan, title: str) -> Work:
        return replace(self, kept=(*self.kept, self.titled(self._timed(plan).but(), title)))

    def on(self, whole: Study, shift: Shift | None = None) -> Work:
        """With every plan measured again on this study, or on one shift of it."""
        if whole is self.all_hours and shift == self.shift:
            return self
        study = shift_study(whole, shift) if shift else whole
        work = self._each_plan(lambda plan: carry_over(plan, study))
        return replace(work, study=study, shift=shift, whole=whole if shift else None)

    def named(self, title: str) -> Work:
        return self.on(replace(self.all_hours, name=title), self.shift)

    def goes_on_with(self, loaded: Loaded) -> bool:
        """Whether newly loaded data is of the same ground, so that the plans still apply."""
        old, new = self.all_hours, loaded.study
        if loaded.saved_plans is not None or old.units.name != new.units.name:
            return False
        if old.units is new.units:
            return True
        # Rules may have split the blocks since they were made, so the ground is what is compared.
        is_alike = (old.units.plural, old.units.crs) == (new.units.plural, new.units.crs)
        differing = old.units.boundary.symmetric_difference(new.units.boundary)
        return is_alike and differing.area <= _SAME_GROUND * old.units.boundary.area

    def after_loading(self, loaded: Loaded) -> Work:
        """The work on newly loaded data. Plans of the same ground are measured again on it."""
        if self.goes_on_with(loaded):
            name = self.all_hours.name
            study = loaded.study if loaded.study.name == name else replace(loaded.study, name=name)
            work = self.on(split_for(study, self.rules))
            # A study that was opened again has its today's districts, but not their file.
            today = loaded.today or (None if self.choice.today else work.today)
            today = today and work._timed(carry_over(today, work.study))
            return replace(work, choice=loaded.choice, today=today)
        others = [plan for plan in loaded.saved_plans or () if plan is not loaded.saved_today]
        work = Work(loaded.study, loaded.choice, loaded.today, tuple(others[:-1]))
        if not others:
            return work
        last = others[-1]
        return replace(work, rules=last.rules).with_target(last.target_minutes).showing(last)


def _held(plan: Plan, rules: Rules) -> Plan:
    """The plan under these rules, less any that are for another number of districts."""
    for fitting in (rules, rules.but(staffing=None, zones=None)):
        with suppress(InputError):
            return with_rules(plan, fitting)
    return plan


def _are_alike(plan: Plan, other: Plan) -> bool:
    return plan.names == other.names and bool((plan.labels == other.labels).all())


def numbered(title: str, taken: Collection[str]) -> str:
    """The title, with a number after it if it is taken."""
    titles = (f"{title} ({number})" if number > 1 else title for number in count(1))
    return next(each for each in titles if each not in taken)
