from tests.explain.planting import DERIVATIONS, KINDS, rank_of_slip


def test_a_planted_slip_is_among_the_top_three_repairs():
    """Each derivation gets three kinds of slip. docs/repairs.md has the rate of a larger run."""
    cases = [
        (name, KINDS[(index + step) % len(KINDS)], 0)
        for index, name in enumerate(DERIVATIONS)
        for step in (0, 2, 4)
    ]
    missed = [case for case in cases if rank_of_slip(*case) is None]
    assert len(missed) <= len(cases) / 10, missed
