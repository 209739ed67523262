"""Claims on models that are coded in Python."""

from lyapaudit.checks.coded.exhibits import evidence, figures
from lyapaudit.checks.coded.plans import plan
from lyapaudit.checks.coded.response import simulate

__all__ = ["evidence", "figures", "plan", "simulate"]
