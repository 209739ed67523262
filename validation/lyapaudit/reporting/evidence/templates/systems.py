"""Equations as typed, solved for their rates."""

from types import SimpleNamespace

import sympy as sp

from .numbers import holds, require, value, vanishes


def system_of(time, following, equations, discrete=False, lags=(), signals=()):
    """Solve for the highest derivatives. `following` names each state's rate or next value."""
    highest = [name for name in following.values() if name not in following]
    gaps = sp.Matrix([left - right for left, right in equations])
    mass = gaps.jacobian(highest)
    inverse = mass.inv("ADJ" if mass.free_symbols else "GE", try_block_diag=True)
    solved = dict(zip(highest, -inverse * value(gaps, dict.fromkeys(highest, 0)), strict=True))
    return SimpleNamespace(
        time=time,
        states=list(following),
        rates=sp.Matrix([solved.get(name, name) for name in following.values()]),
        solved=solved,
        discrete=discrete,
        lags=dict(lags),
        signals=dict(signals),
        noise=sp.zeros(len(following), 0),
        valid=True,
    )


def add_noise(system, noises, calculus):
    """Split the rates into Ito's drift, and a column for each white noise."""
    silence = dict.fromkeys(noises, 0)
    system.noise = system.rates.jacobian(noises)
    system.rates = value(system.rates, silence)
    system.solved = {name: value(it, silence) for name, it in system.solved.items()}
    if calculus == "stratonovich":
        for j in range(len(noises)):
            system.rates += system.noise[:, j].jacobian(system.states) * system.noise[:, j] / 2


def D(f, system):
    """The rate of f along the system: with noise the generator, and for a map the difference."""
    f = sp.S(f)
    t, x, g = system.time, system.states, system.noise
    if f.is_Matrix:
        return f.applyfunc(lambda entry: D(entry, system))
    if system.discrete:
        return value(f, dict(zip([t, *x], [t + 1, *system.rates], strict=True))) - f
    spread = (g.T * sp.hessian(f, x) * g).trace() / 2 if g.cols else 0
    return f.diff(t) + sp.Matrix([f]).jacobian(x).dot(system.rates) + spread


def with_past(system, motion):
    """The states on a motion, and their delayed values."""
    lags = system.lags.items()
    return motion | {name: value(motion[x], {system.time: moment}) for name, (x, moment) in lags}


def rates_of(motion, system):
    """The motion's own rates, or for a map its next values."""
    t, path = system.time, sp.Matrix([motion[x] for x in system.states])
    return value(path, {t: t + 1}) if system.discrete else path.diff(t)


def misfits(system, motion):
    """What is left of each equation, and of each noise, when the motion is put in."""
    along = with_past(system, motion)
    return [*(value(system.rates, along) - rates_of(motion, system)), *value(system.noise, along)]


def require_rest(system, rest):
    require(all(map(vanishes, misfits(system, rest))), f"{rest} is an equilibrium")


def in_the_past(system, domain):
    """The conditions of the domain on the delayed states."""
    conditions = []
    for moment in {moment for _, moment in system.lags.values()}:
        past = {x: name for name, (x, when) in system.lags.items() if when == moment}
        for part in sp.And.make_args(domain):
            if part.free_symbols & set(system.states) <= set(past):
                conditions.append(part.xreplace(past | {system.time: moment}))
    return sp.And(*conditions)


def require_allowed(system, signals):
    bounds = [sp.And(low <= f, f <= high) for f, (low, high) in system.signals.items()]
    require(holds(sp.And(*bounds), signals), f"the signals {signals} are within their bounds")


def hold_signals(system, signals):
    """The claim is about all signals, so one constant choice can refute it."""
    require_allowed(system, signals)
    system.rates, system.noise = value(system.rates, signals), value(system.noise, signals)
    system.valid, system.signals = sp.S(system.valid).xreplace(signals), {}


def deviations(point, motion):
    return {x: point[x] - value(motion[x], point) for x in motion}


def centre_on(system, motion):
    """From here on the states are deviations from the motion. Returns the origin."""
    shift = {name: name + it for name, it in with_past(system, motion).items()}
    system.rates = value(system.rates, shift) - rates_of(motion, system)
    system.noise = value(system.noise, shift)
    system.valid = sp.S(system.valid).xreplace(shift)
    return dict.fromkeys(system.states, 0)
