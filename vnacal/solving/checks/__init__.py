"""Checks that name what is wrong: after each sweep, and after solving."""

from vnacal.solving.checks.landing import judge_landing
from vnacal.solving.checks.solution import check_solution
from vnacal.solving.checks.solved import Solved

__all__ = ["Solved", "check_solution", "judge_landing"]
