"""Checks that name what is wrong: after each sweep, and after solving."""

from vnacal.checks.landing import judge_landing
from vnacal.checks.solution import check_solution
from vnacal.checks.solved import Solved

__all__ = ["Solved", "check_solution", "judge_landing"]
