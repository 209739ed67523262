"""Local stability for every signal within its bounds. A witness is a short periodic schedule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import sympy
from hypothesis import strategies as st
from scipy.optimize import minimize

from lyapaudit.arithmetic.native import Floats, kernel_of
from lyapaudit.arithmetic.points import shown
from lyapaudit.checks.analysis import Analysis, Judgement, Stability
from lyapaudit.checks.arguments.common_quadratic import prove_common_quadratic
from lyapaudit.checks.classes.first_approximation import FirstApproximation
from lyapaudit.checks.problem import Problem
from lyapaudit.model.claims import Kind
from lyapaudit.model.errors import UnsupportedError
from lyapaudit.model.expressions import Point, substitute
from lyapaudit.model.regions import Region
from lyapaudit.model.results import Proof, Rigor
from lyapaudit.sampling.draws import draw, shrink
from lyapaudit.sampling.equalities import affine_slope
from lyapaudit.sampling.sampler import rounded, row_of
from lyapaudit.sampling.strategies import below
from lyapaudit.spectra import hurwitz, switching
from lyapaudit.spectra.switching import Phase, Schedule

_MAX_CHOICES = 64
_DRAWN_SCHEDULES = 24


class Uncertain(FirstApproximation):
    """`analyse` builds the analysis of the system with its signals held constant."""

    method = "an adversary chose the signals"

    def __init__(self, problem: Problem, analyse: Callable[[Problem], Analysis]) -> None:
        super().__init__(problem)
        self.held = analyse(problem.with_constant_signals())
        self.choices = signal_choices(problem)
        self.switches = not (self.system.lags or self.linear.drift.has(self.system.time))
        self._values = kernel_of(
            [v for choice in self.choices for v in choice.values()], self.names
        )
        self.cost, self.rigor = self.held.cost * len(self.choices), self.held.rigor
        self._size, self.multipliers = self.linear.drift.rows, self.held.multipliers
        if self.switches:
            entries = [
                entry for choice in self.choices for entry in substitute(self.linear.drift, choice)
            ]
            self._family = kernel_of(entries, self.names)
            self._is_planar = self._size <= 2 and not self.system.discrete
            self.cost += len(self.choices) * (10 if self._is_planar else 1500)

    def growth(self, rows: Floats) -> Floats:
        values = self._values(rows).reshape(len(rows) * len(self.choices), -1)
        held = self.held.growth(
            np.column_stack([np.repeat(rows, len(self.choices), axis=0), values])
        )
        result = np.asarray(held.reshape(len(rows), -1).max(axis=1))
        if not self.switches or self._size == 1:
            return result
        families = self._families(rows)
        calm = np.flatnonzero((result < 0) & np.isfinite(families).all(axis=(1, 2, 3)))
        if self._is_planar:
            gains = switching.planar_gains(families[calm])
            averages = (families[calm, :, np.newaxis] + families[calm, np.newaxis]) / 2
            mixed = hurwitz.growth(averages.reshape(-1, 2, 2)).reshape(
                len(calm), len(self.choices) ** 2
            )
            result[calm] = np.maximum(result[calm], mixed.max(axis=1, initial=-1))
        else:
            gains = np.array(
                [
                    self._best(family, switching.schedules(family, self.system.discrete))[0]
                    for family in families[calm]
                ]
            )
        result[calm] = np.maximum(result[calm], np.tanh(gains))
        return result

    def _families(self, rows: Floats) -> Floats:
        return switching.balanced(self._family(rows).reshape(len(rows), -1, self._size, self._size))

    def _best(
        self, family: Floats, schedules: Iterator[Schedule] | Sequence[Schedule]
    ) -> tuple[float, Schedule]:
        """The schedule that grows fastest, and that growth against the family's own pace."""
        pace = 1.0 if self.system.discrete else np.abs(np.linalg.eigvals(family)).max() + 1e-300
        rates = [
            (
                switching.log_radius(family, it, self.system.discrete)
                / (pace * sum(p.duration for p in it)),
                it,
            )
            for it in schedules
        ]
        return max(rates, key=lambda pair: pair[0], default=(-np.inf, []))

    def _held_points(self, point: Point) -> Iterator[tuple[Point, Point]]:
        for choice in self.choices:
            values = {name: substitute(value, point) for name, value in choice.items()}
            yield values, {**point, **values}

    def judge(self, point: Point) -> Judgement:
        """A claim about all signals fails if it fails for one, so constant ones are tried first."""
        wants_growth = self.problem.claim.kind is Kind.UNSTABLE
        against = (
            {Stability.ASYMPTOTIC, Stability.NEUTRAL}
            if wants_growth
            else {Stability.UNSTABLE, Stability.NEUTRAL, Stability.NOT_ASYMPTOTIC}
        )
        held = list(self._held_points(point))
        rates = self.held.growth(np.array([row_of(whole, list(whole)) for _, whole in held]))
        values, whole = held[int(np.argmax(np.nan_to_num(-rates if wants_growth else rates)))]
        worst = self.held.judge(whole)
        if worst.stability in against:
            words = ", ".join(f"{name} = {shown(value, {})}" for name, value in values.items())
            details = {
                **worst.details,
                "signals": {name.name: str(value) for name, value in values.items()},
            }
            return replace(
                worst, reason=f"with the constant {words}, {worst.reason}", details=details
            )
        if wants_growth or worst.stability is Stability.UNKNOWN or not self.switches:
            leaning = worst.leaning if worst.stability is Stability.UNKNOWN else worst.stability
            return Judgement(
                Stability.UNKNOWN,
                f"only constant signals were analysed: {worst.reason}",
                leaning=leaning,
            )
        return super().judge(point)

    def judge_linear(self, point: Point) -> Judgement:
        rows = row_of(point, self.names)[np.newaxis]
        [family], [estimate] = self._families(rows), self.growth(rows)
        if self._size > 1 and np.isfinite(family).all():
            tried = [*switching.schedules(family, self.system.discrete), *self._drawn(family)]
            schedule = self._polished(family, self._best(family, tried)[1])
            if judgement := self._confirmed(point, family, schedule):
                return judgement
        fixed = self.linear_problem(self.linear.drift).given(point)
        if self.problem.claim.exact and (proof := prove_common_quadratic(fixed, fixed.parameters)):
            return Judgement(
                Stability.ASYMPTOTIC, proof.reason, proof.rigor, "switching", {"schedule": []}
            )
        if estimate > 1e-3:
            return Judgement(
                Stability.UNKNOWN,
                "the adversary gains, but no periodic schedule was confirmed.",
                leaning=Stability.UNSTABLE,
            )
        leaning = Stability.ASYMPTOTIC if estimate < -1e-3 else Stability.UNKNOWN
        return Judgement(Stability.UNKNOWN, "no schedule that was tried grows.", leaning=leaning)

    def _drawn(self, family: Floats) -> list[Schedule]:
        pace = np.abs(np.linalg.eigvals(family)).max() + 1e-300
        lengths = below(16).map(
            lambda n: 1.0 + n % 4 if self.system.discrete else (n + 1) / 4 / pace
        )
        phases = st.builds(Phase, below(len(family)), lengths)
        return draw(
            st.lists(phases, min_size=2, max_size=4), _DRAWN_SCHEDULES, self.problem.settings.seed
        )

    def _polished(self, family: Floats, schedule: Schedule) -> Schedule:
        if len(schedule) > 2 and schedule[0].choice == schedule[-1].choice:
            first, *middle, last = schedule
            schedule = [Phase(first.choice, first.duration + last.duration), *middle]
        if self.system.discrete:
            return schedule

        def stretched(logs: Floats) -> Schedule:
            return [
                Phase(c, time * float(np.exp(log)))
                for (c, time), log in zip(schedule, logs.clip(-3, 3), strict=True)
            ]

        start = np.zeros(len(schedule))
        simplex = np.vstack([start, 0.1 * np.eye(len(start))])
        options = {"maxfev": 60 * len(start), "initial_simplex": simplex, "fatol": 1e-9}
        return stretched(
            minimize(
                lambda logs: -self._best(family, [stretched(logs)])[0],
                start,
                method="Nelder-Mead",
                options=options,
            ).x
        )

    def _confirmed(self, point: Point, family: Floats, schedule: Schedule) -> Judgement | None:
        """Shrink the schedule to few phases of round lengths, then check it in ball arithmetic."""
        discrete, gain = (
            self.system.discrete,
            switching.log_radius(family, schedule, self.system.discrete),
        )
        if not gain > 0:
            return None
        kept = [[(choice, rounded(time, 12)) for choice, time in schedule]]

        def accept(digits: Sequence[int]) -> bool:
            short = [
                (c, rounded(time, min(n, 12)))
                for (c, time), n in zip(schedule, digits, strict=True)
                if n
            ]
            grows = (
                switching.log_radius(family, [Phase(c, float(time)) for c, time in short], discrete)
                > gain / 2
            )
            kept.extend([short] * grows)
            return grows

        shrink(st.tuples(*[below(512)] * len(schedule)), accept, 80, self.problem.settings.seed)
        phases = [(substitute(self.linear.drift, self.choices[c]), time) for c, time in kept[-1]]
        if not switching.certainly_grows(phases, point, discrete):
            return None
        table = [
            {
                "duration": str(time),
                "signals": {x.name: str(substitute(v, point)) for x, v in self.choices[c].items()},
            }
            for c, time in kept[-1]
        ]
        words = ", then ".join(
            ", ".join(f"{x} = {shown(v, point)}" for x, v in self.choices[c].items())
            + f" for {float(time):.12g}"
            for c, time in kept[-1]
        )
        factor = np.exp(
            switching.log_radius(family, [Phase(c, float(t)) for c, t in kept[-1]], discrete)
        )
        reason = f"repeating {words} multiplies a perturbation by {factor:.6g} each time."
        return Judgement(
            Stability.UNSTABLE, reason, Rigor.INTERVAL, "switching", {"schedule": table}
        )

    def spectrum(self, point: Point) -> list[complex]:
        return [root for _, whole in self._held_points(point) for root in self.held.spectrum(whole)]

    def prove(self, region: Region, wanted: Stability) -> Proof | Point | None:
        common = None
        if wanted is Stability.ASYMPTOTIC and self.switches and not self.system.depends_on_time:
            common = prove_common_quadratic(self.problem, region)
        return common or super().prove(region, wanted)


def signal_choices(problem: Problem) -> list[Point]:
    """The ends of each signal's range, and values between them unless it enters linearly."""
    system, options = problem.system, []
    for signal in system.signals:
        users = [expr for expr in system.expressions if expr.has(signal.symbol)]
        linear = (
            all(affine_slope(expr, signal.symbol) is not None for expr in users) and not system.lags
        )
        shares = (0, 1) if linear else (0, 1, *(sympy.Rational(k, 4) for k in (2, 1, 3)))
        options.append([signal.low + share * (signal.high - signal.low) for share in shares])
    for count in (5, 3, 2):
        corners = list(product(*(values[:count] for values in options)))
        if len(corners) <= _MAX_CHOICES // (1 if count == 2 else 4):
            return [
                dict(zip((it.symbol for it in system.signals), corner, strict=True))
                for corner in corners
            ]
    raise UnsupportedError(
        f"{len(options)} signals are too many for the adversary, which tries every corner."
    )
