"""A refutation as a script that stands alone."""

import textwrap

from lyapaudit.checks import coded
from lyapaudit.checks.problem import prepare
from lyapaudit.language.loader import context_of
from lyapaudit.model.audits import Audit, Entry
from lyapaudit.model.results import Refutation
from lyapaudit.model.settings import Settings
from lyapaudit.reporting.evidence.arguments import WRITERS
from lyapaudit.reporting.evidence.layout import comment
from lyapaudit.reporting.evidence.library import completed
from lyapaudit.reporting.evidence.transcript import Needs, Transcript

# It comes first, as Python would take a comment on the first two lines for the file's encoding.
_DOCSTRING = '''"""Recompute a counterexample. The exit status is 0 only if it is confirmed.

`main` holds the equations as they were typed. Mend one there, and run this again.
"""'''
_ENDING = """if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")
    main()
    print("CONFIRMED.")
"""


def script_for(audit: Audit, entry: Entry, refutation: Refutation) -> str | None:
    """None for a coded model that writes no scripts."""
    if refutation.method.startswith("coded-"):
        return coded.evidence(refutation)
    context = context_of(audit.document, [audit.document["claim"][entry.index]])
    problem, needs = prepare(entry.claim, Settings()), Needs()
    for _ in ("a draft that fills in `needs`", "the script"):
        script = Transcript(audit, entry, context, problem, refutation.witness, needs)
        WRITERS[refutation.method](script, refutation)
    body = textwrap.indent("\n".join(script.lines()).strip().replace("\n\n\n", "\n\n"), "    ")
    about = {
        "Audit": audit.title,
        "Claim": ", ".join(filter(None, [entry.id, entry.ref])),
        "It says": entry.says,
        "Found": refutation.reason,
    }
    remarks = (line for key, text in about.items() if text for line in comment(f"{key}: {text}"))
    code = completed(f"def main():\n{body}", _ENDING)
    return "\n\n".join([_DOCSTRING, "\n".join(remarks), code])
