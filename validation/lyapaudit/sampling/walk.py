"""Move points into a region, and to its edge, by solving one relation at a time along a line.

Nothing is filtered, so a sliver or a surface is reached as easily as a box. The kernel gives the
value of each relation, then whether each relation is met, then whether each conjunct is.
"""

from typing import NamedTuple

import numpy as np

from lyapaudit.arithmetic.interpreter import Bytecode, execute, interpret
from lyapaudit.arithmetic.native import LANES, Flags, Floats, Integers, call_kernel, compiled

GRID = 4 * LANES
_MOVES_PER_CONJUNCT = 4
_ZOOMS = 14
_AROUND_SECANT = np.array([1, 0.5, 0.1, 1e-2, 1e-4, 1e-8, 1e-12, 1e-15])


class Terrain(NamedTuple):
    """A region as the compiled walk sees it."""

    address: int
    """Of the kernel's machine code; zero to interpret `code`, which is quicker for a few rows."""
    code: Bytecode
    slots: Floats
    cones: Integers
    """The instructions that each relation needs, one list after another."""
    cone_starts: Integers
    grid: Floats
    """GRID sorted values per variable."""
    uses: Flags
    """Whether a relation (row) has a variable (column) that may move."""
    conjunct_of: Integers
    conjuncts: int
    is_equality: Flags


@compiled
def _evaluate(terrain: Terrain, block: Floats, out: Floats) -> None:
    if terrain.address:
        call_kernel(terrain.address, block, block, out)
    else:
        interpret(terrain.code, block, terrain.slots, out)


@compiled
def _random(state: Integers) -> float:
    """The minimal standard generator: a row's walk then depends on its own seed alone."""
    state[0] = state[0] * 48271 % 2147483647
    return float(state[0] / 2147483647)


@compiled
def _pick(allowed: Flags, state: Integers) -> int:
    """A random index that is allowed, or -1."""
    chosen, seen = -1, 0
    for index in range(len(allowed)):
        if allowed[index]:
            seen += 1
            if _random(state) * seen < 1:
                chosen = index
    return chosen


@compiled
def _look(terrain: Terrain, row: Floats, block: Floats, out: Floats) -> None:
    for column in range(len(row)):
        for lane in range(LANES):
            block[column, lane] = row[column]
    _evaluate(terrain, block, out)


@compiled
def _faults(terrain: Terrain, out: Floats, lane: int) -> int:
    count = 0
    for index in range(len(out) - terrain.conjuncts, len(out)):
        if out[index, lane] != 1:
            count += 1
    return count


@compiled
def _root(
    terrain: Terrain, relation: int, column: int, block: Floats, state: Integers
) -> tuple[float, float]:
    """A zero of the relation along `column`, and a value on its negative side.

    With no zero the second is NaN, and the first is the closest approach, if there is one.
    """
    line, values = np.empty(GRID), np.empty(GRID)
    for index in range(GRID):
        line[index] = terrain.grid[column, index]
    cone = terrain.cones[terrain.cone_starts[relation] : terrain.cone_starts[relation + 1]]
    count, negative = GRID, np.nan
    crossing = np.zeros(GRID, np.bool_)
    for _ in range(_ZOOMS + 4):
        for start in range(0, count, LANES):
            for lane in range(LANES):
                block[column, lane] = line[start + lane]
            execute(terrain.code, cone, block, terrain.slots)
            for lane in range(LANES):
                values[start + lane] = terrain.slots[cone[-1], lane]
        least, size = 0, np.inf
        for index in range(count):
            if abs(values[index]) < size:
                least, size = index, abs(values[index])
            following = values[min(index + 1, count - 1)]
            crossing[index] = values[index] < 0 <= following or following < 0 <= values[index]
        index = _pick(crossing[:count], state)
        if index >= 0:
            low, high = line[index], line[index + 1]
            inner, outer = (index, index + 1) if values[index] < 0 else (index + 1, index)
            if np.isnan(negative):
                negative = line[inner]
            if values[outer] == 0 or high - low <= 2e-15 * max(abs(low), abs(high)):
                return line[outer], negative
            share = values[index] / (values[index] - values[index + 1])
            guess = low + (high - low) * (share if 0 <= share <= 1 else 0.5)
        elif size == 0:
            return line[least], line[least]
        elif count == GRID and (least == 0 or least == GRID - 1):
            break
        else:  # A narrow dip may hide between the points.
            low, high = line[max(least - 1, 0)], line[min(least + 1, count - 1)]
            guess = np.nan
        count = LANES
        for lane in range(LANES):
            line[lane] = low + (high - low) * lane / (LANES - 1)
        for lane in range(0 if np.isnan(guess) else LANES // 2):
            line[lane] = guess + (low - guess) * _AROUND_SECANT[lane]
            line[LANES - 1 - lane] = guess + (high - guess) * _AROUND_SECANT[lane]
        line[0], line[LANES - 1] = low, high
    return (np.nan if count == GRID else line[LANES // 2]), negative


@compiled
def _mend(terrain: Terrain, row: Floats, block: Floats, out: Floats, state: Integers) -> None:
    """Change one variable so that one broken relation is met, breaking as little as possible."""
    relations = len(terrain.conjunct_of)
    broken = np.empty(relations, np.bool_)
    for index in range(relations):
        conjunct = 2 * relations + terrain.conjunct_of[index]
        broken[index] = out[relations + index, 0] != 1 and out[conjunct, 0] != 1
    relation = _pick(broken, state)
    column = _pick(terrain.uses[relation], state) if relation >= 0 else -1
    if column < 0:
        return
    root, negative = _root(terrain, relation, column, block, state)
    if np.isnan(root) or (np.isnan(negative) and _random(state) < 0.2):
        place = (0.2 + 0.6 * _random(state)) * (GRID - 1)
        below, above = terrain.grid[column, int(place)], terrain.grid[column, int(place) + 1]
        row[column] = below + (above - below) * (place % 1)
        return
    reach = abs(row[column] - root) or max(abs(root), 1.0)
    reach, row[column] = max(abs(negative - root), reach), root
    if terrain.is_equality[relation] or np.isnan(negative):
        return
    distance = np.sign(negative - root) * reach * (0.1 + 2 * _random(state))
    for lane in range(LANES):
        block[column, lane] = root + distance * 0.15**lane
    block[column, LANES - 1] = root
    _evaluate(terrain, block, out)
    fewest = terrain.conjuncts + 1
    for lane in range(LANES):
        if out[relations + relation, lane] == 1 and _faults(terrain, out, lane) < fewest:
            fewest, row[column] = _faults(terrain, out, lane), block[column, lane]


@compiled
def _approach(
    terrain: Terrain, row: Floats, anchor: Floats, block: Floats, out: Floats, state: Integers
) -> None:
    """Go straight towards a point of the region, and stop at the first step that is inside."""
    share = 0.6 + 0.4 * _random(state)
    for _ in range(3):
        for lane in range(LANES):
            for column in range(len(row)):
                block[column, lane] = anchor[column] + share * (row[column] - anchor[column])
            share *= 0.6
        _evaluate(terrain, block, out)
        for lane in range(LANES):
            if _faults(terrain, out, lane) == 0:
                for column in range(len(row)):
                    row[column] = block[column, lane]
                return


@compiled
def settle(terrain: Terrain, rows: Floats, seeds: Integers, anchors: Floats) -> Flags:
    """Move each row into the region, in place, and say which got there."""
    block = np.zeros((rows.shape[1] + 1, LANES))
    out = np.empty((2 * len(terrain.conjunct_of) + terrain.conjuncts, LANES))
    inside = np.zeros(len(rows), np.bool_)
    for index in range(len(rows)):
        row, state = rows[index], seeds[index : index + 1]
        _look(terrain, row, block, out)
        moves = 6 + _MOVES_PER_CONJUNCT * _faults(terrain, out, 0)
        # A straight approach spreads points well over a ball, a walk over a sliver: use both.
        approach_at = 0 if _random(state) < 0.3 else moves - 1
        for move in range(moves + 1):
            inside[index] = _faults(terrain, out, 0) == 0
            if inside[index] or move == moves:
                break
            if move == approach_at and len(anchors):
                anchor = anchors[int(_random(state) * len(anchors))]
                _approach(terrain, row, anchor, block, out, state)
            else:
                _mend(terrain, row, block, out, state)
            _look(terrain, row, block, out)
    return inside


@compiled
def to_edge(terrain: Terrain, rows: Floats, seeds: Integers, gaps: Floats) -> Integers:
    """Move each row, in place, to within the share `gaps` of its way to a relation's zero.

    A row that would leave the region stays. Returns the relation per row, or -1.
    """
    block = np.zeros((rows.shape[1] + 1, LANES))
    out = np.empty((2 * len(terrain.conjunct_of) + terrain.conjuncts, LANES))
    reached = np.full(len(rows), -1)
    for index in range(len(rows)):
        row, state = rows[index], seeds[index : index + 1]
        for _ in range(6 if len(terrain.uses) else 0):
            relation = int(_random(state) * len(terrain.uses))
            column = _pick(terrain.uses[relation], state)
            if column < 0:
                continue
            _look(terrain, row, block, out)
            (root, negative), before = _root(terrain, relation, column, block, state), row[column]
            row[column] = root + (before - root) * gaps[index]
            _look(terrain, row, block, out)
            if not np.isnan(negative) and _faults(terrain, out, 0) == 0:
                reached[index] = relation
                break
            row[column] = before
    return reached
