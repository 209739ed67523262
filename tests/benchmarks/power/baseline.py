"""What one would write by hand: Hypothesis with `assume`, `solve_ivp`, and a threshold."""

import time
import warnings
from contextlib import suppress

import numpy as np
from hypothesis import HealthCheck, Phase, assume, given, seed, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from tests.benchmarks.power.plain import Plain

_HORIZON, _PUSH = 50.0, 1e-2


class _Over(BaseException):
    pass


def applies_to(claim):
    if claim.kind in ("stable", "unstable", "converges"):
        return claim.system.system_class in ("autonomous", "time-varying")
    return claim.kind in ("identity", "implies", "same-system", "solution")


def raises_alarm(claim, seconds):
    plain = Plain(claim)
    inside, goal = plain.test(plain.hypotheses), plain.goal and plain.test(plain.goal)
    sides = [
        plain.function(pair) for pair in plain.gaps if claim.kind not in ("stable", "unstable")
    ]
    bounds = [
        (plain.names.index(it.symbol), plain.function([it.low, it.high])) for it in claim.signals
    ]
    simulates = claim.kind in ("stable", "unstable", "converges")
    rates = simulates and plain.function(claim.system.rates)
    target = simulates and plain.function([claim.at[x] for x in plain.states])
    where = [plain.names.index(x) for x in plain.states]
    deadline, alarms = time.perf_counter() + seconds, []

    def ends_near(row):
        goal = target(row)
        start = row[where] if claim.kind == "converges" else goal + _PUSH * np.cos(row[where])

        def field(t, state):
            if time.perf_counter() > deadline:
                raise _Over
            row[where], row[-1] = state, t
            return rates(row)

        end = solve_ivp(field, (0, _HORIZON), start, rtol=1e-6, atol=1e-9).y[:, -1]
        return np.linalg.norm(end - goal) < _PUSH / 2

    @seed(0)
    @settings(
        max_examples=10**6,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(
        st.tuples(
            *(
                st.floats(max(low, -10), min(high, 100 if high < np.inf else 10))
                for low, high in plain.ranges.values()
            )
        )
    )
    def search(values):
        if alarms or time.perf_counter() > deadline:
            raise _Over
        row = np.array(values)
        for index, ends in bounds:
            row[index] = np.clip(row[index], *ends(row))
        assume(inside(row))
        fine = all(
            np.isclose(*pair(row), equal_nan=True) or not np.isfinite(pair(row)).all()
            for pair in sides
        )
        fine = (
            fine
            and (not goal or goal(row))
            and (not simulates or ends_near(row) != (claim.kind == "unstable"))
        )
        alarms.extend([values] * (not fine))

    with (
        suppress(_Over, Exception),
        np.errstate(all="ignore"),
        warnings.catch_warnings(action="ignore"),
    ):
        search()
    return bool(alarms)
