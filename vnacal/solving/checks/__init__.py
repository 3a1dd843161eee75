"""Checks that name what is wrong: after each sweep, and after solving."""

from vnacal.solving.checks.landing import judge_landing
from vnacal.solving.checks.solved import Solved, check_solution

__all__ = ["Solved", "check_solution", "judge_landing"]
