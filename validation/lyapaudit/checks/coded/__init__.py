"""Claims on models that are coded in Python."""

from lyapaudit.checks.coded.exhibits import evidence, figures
from lyapaudit.checks.coded.plans import plan

__all__ = ["evidence", "figures", "plan"]
