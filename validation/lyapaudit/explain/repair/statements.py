"""What a claim says is zero, in floating point, straight from its formulas as typed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.explain.repair import floats
from lyapaudit.explain.repair.formulas import Document, system_name
from lyapaudit.explain.repair.frames import Batch, Frame
from lyapaudit.explain.repair.motions import Equations, motion_of
from lyapaudit.language.loader import context_of
from lyapaudit.model.audits import KeyPath
from lyapaudit.model.claims import Kind


class Statement:
    """An `identity`, `same-system` or `solution` claim."""

    def __init__(self, document: Document, index: int) -> None:
        self.table, self.index = document["claim"][index], index
        context = context_of(document, [self.table])
        systems = {
            name: Equations(name, document["system"][name], it.layout)
            for name, it in context.systems.items()
            if it.system.model is None
        }
        self.own = systems.get(system_name(document, index) or "")
        self.other = systems.get(self.table.get("equals", ""))
        self.time = (self.own.layout.time if self.own else context.bare_scope.time).name
        self.states = self.own.layout.states if self.own else []

    def gaps(self, batch: Batch, values: Mapping[str, Floats]) -> Floats:
        """By point, version and equation."""
        fixed = {name: it for name, it in values.items() if name not in self.states}
        frame = Frame(batch, values, self.time, dynamics=self.own)
        key = ("claim", self.index)
        if self.table["kind"] == Kind.IDENTITY:
            frame = _with_past(frame, self.states)
            gaps = [frame.formula(self.table["equation"], (*key, "equation"))]
        elif self.table["kind"] == Kind.SAME_SYSTEM:
            assert self.other is not None
            image = _Image(self.other, self.table.get("change", {}), (*key, "change"), fixed)
            gaps = image.gaps(_with_past(frame, self.states))
        else:
            # A solution is an image of the system that has time alone.
            assert self.own is not None
            clock = partial(motion_of, drift={}, discrete=self.own.layout.discrete)
            image = _Image(self.own, self.table.get("at", {}), (*key, "at"), fixed)
            gaps = image.gaps(_with_past(replace(frame, values=fixed, dynamics=clock), []))
        result = floats.column(gaps)[..., 0]
        shape = (len(values[self.time]), len(batch.versions), result.shape[-1])
        return np.broadcast_to(result, shape)


def _with_past(frame: Frame, states: list[str]) -> Frame:
    """Any history will do that gives each state its own value at each delay."""

    def earlier(delay: Floats) -> Frame:
        past = {
            name: frame.named(name)
            * (1 + np.sin(pace * delay + frame.named(frame.time)) * np.tanh(delay) / 3)
            for pace, name in enumerate(states, 1)
        }
        return frame.given({**past, frame.time: frame.named(frame.time) - delay})

    return replace(frame, earlier=earlier)


@dataclass(frozen=True)
class _Image:
    """The states of the system `target`, given by formulas in those of another."""

    target: Equations
    table: Mapping[str, str]
    key: KeyPath
    parameters: Mapping[str, Floats]

    def gaps(self, frame: Frame) -> list[Floats]:
        layout, theirs = self.target.layout, self._frame(frame).motion
        gaps = [
            self._following(state, frame) - theirs.following[following]
            for state, following in zip(layout.states, layout.following, strict=True)
        ]
        if frame.motion.noises or theirs.noises:
            # Noises agree in law when their covariances do.
            own = [frame.along(noise)(self._states) for noise in frame.motion.noises]
            other = [floats.column(list(noise.values())) for noise in theirs.noises]
            gaps.append(reduce(np.add, [*(g @ g.mT for g in own), *(-g @ g.mT for g in other)]))
        return gaps

    def _frame(self, frame: Frame) -> Frame:
        time = self.target.layout.time.name
        states = {name: self._state(name, frame) for name in self.target.layout.states}
        values = {**self.parameters, time: frame.named(frame.time), **states}
        past = frame.earlier
        earlier = past and (lambda delay: self._frame(past(delay)))
        return Frame(frame.batch, values, time, earlier, self.target, frame.axes)

    def _states(self, frame: Frame) -> Floats:
        return floats.column([self._state(name, frame) for name in self.target.layout.states])

    def _following(self, name: str, frame: Frame) -> Floats:
        rate = frame.motion.rate(partial(self._state, name))
        return rate + self._state(name, frame) if self.target.layout.discrete else rate

    def _state(self, name: str, frame: Frame) -> Floats:
        """As the loader fills in what the table leaves out."""
        layout = self.target.layout
        for typed, text in self.table.items():
            if typed.replace(" ", "") in (name, f"{name}[{layout.time}]"):
                return frame.formula(text, (*self.key, typed))
        orders = ((base, order) for base, span in layout.orders.items() for order in span)
        base, order = next(it for it in orders if layout.name(*it) == name)
        if order > 0:
            return self._following(layout.name(base, order - 1), frame)
        if name in frame.values:
            return frame.named(name)
        if order < 0:
            return self._state(base, frame.given({frame.time: frame.named(frame.time) + order}))
        return floats.constant(0.0)
