"""What to say about a claim beyond its verdict."""

from lyapaudit.model.audits import Audit, Entry
from lyapaudit.model.explanations import Explanation
from lyapaudit.model.results import Result
from lyapaudit.model.settings import Settings


def explain(audit: Audit, entry: Entry, result: Result, settings: Settings) -> Explanation:
    """Repairs or a residual for a refuted equation, and the true region of a `stable` claim."""
    return Explanation()
