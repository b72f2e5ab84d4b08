"""A subset of FEEL in exact decimals. Text is parsed into a tree and walked; none of it reaches Python."""

from app.workflow.feel.evaluation import bounded, evaluate, matches, value_of
from app.workflow.feel.syntax import names_in, parse_expression, parse_tests

__all__ = ["bounded", "evaluate", "matches", "names_in", "parse_expression", "parse_tests", "value_of"]
