"""Judge a model's solutions in whole numbers, so that no tolerance can pass for a proof."""

from collections.abc import Callable

from districting.core.arrays import FloatArray, IntArray
from districting.mip.cuts import Cut
from districting.mip.rule import LazyRule
from districting.partition.models.formulation import Formulation
from districting.partition.models.repair import complete_plan
from districting.partition.models.scale import Scale

# From each edge's sureness to a plan.
Rounding = Callable[[FloatArray], IntArray | None]


class IntegerCheck(LazyRule):
    """Keeps the best plan that SCIP has shown, and rejects any point that claims more.

    SCIP prunes by the values of the points that it accepts. A point that overstates its plan, by a
    leak or by coarse weights, would prune better plans, so it is noted and then cut off.

    Attributes
    ----------
    best
        The best plan's true value and its labels; None before the first.
    """

    def __init__(
        self, model: Formulation, scale: Scale, known_bound: int, rounding: Rounding | None = None
    ) -> None:
        self.columns = model.plan_columns
        self.separates, self.propagates = model.separates, model.propagates
        self.best: tuple[int, IntArray] | None = None
        self._model, self._scale, self._known_bound = model, scale, known_bound
        self._rounding, self._failures, self._nodes_to_wait = rounding, 0, 0
        self._is_better = model.problem.objective.is_better

    def consider(self, labels: IntArray) -> None:
        """Keep the plan that these labels lead to, if it is the best yet."""
        plan = complete_plan(self._model.problem, labels)
        if plan is not None:
            value = self._model.problem.value_of(plan)
            if self.best is None or self._is_better(value, self.best[0]):
                self.best = value, plan

    def bound(self, model_bound: float | None) -> int:
        """The bound on the true objective, given one on what is left of the model."""
        if model_bound is None:
            return self._known_bound
        bound = self._scale.true_bound(model_bound)
        if self.best is not None and self._is_better(self.best[0], bound):
            bound = self.best[0]
        return bound if self._is_better(self._known_bound, bound) else self._known_bound

    def enforce(self, point: FloatArray, objective: float) -> list[Cut]:
        labels = self._model.read_labels(point)
        self.consider(labels)
        if cuts := self._model.enforce(point, labels):
            return cuts
        cutoff = self.cutoff
        if cutoff is None or self._is_better(objective, cutoff):
            return self._model.exclude(labels)
        return []

    def separate(self, point: FloatArray) -> list[Cut]:
        return self._model.separate(point)

    def propagate(self, lower: FloatArray, upper: FloatArray) -> IntArray:
        return self._model.propagate(lower, upper)

    def wants_point(self) -> bool:
        self._nodes_to_wait -= 1
        return self._rounding is not None and self._nodes_to_wait < 0

    def round(self, point: FloatArray) -> None:
        """Round until that gains nothing. The more points in a row fail, the longer the wait."""
        assert self._rounding is not None
        sureness, self._failures = self._model.sureness(point), self._failures + 1
        while (labels := self._rounding(sureness)) is not None:
            before = self.best
            self.consider(labels)
            if self.best is before:
                break
            self._failures = 0
        self._nodes_to_wait = self._failures**2

    @property
    def cutoff(self) -> float | None:
        return None if self.best is None else self._scale.cutoff(self.best[0])

    def is_content(self, bound: float | None) -> bool:
        return self.best is not None and self.best[0] == self.bound(bound)
