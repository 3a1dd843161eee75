"""Checks that name what is wrong: after each sweep, and after solving."""

from vnacal.checks.landing import judge_landing
from vnacal.checks.solution import check_solution
from vnacal.checks.solved import Solved
from vnacal.checks.survey import Survey

__all__ = ["Solved", "Survey", "check_solution", "judge_landing"]
