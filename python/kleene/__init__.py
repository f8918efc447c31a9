"""A knowledge base system for FO(ID): write what you know once, and ask it many kinds of question.

>>> import kleene
>>> state = kleene.load("<examples/figure2>").session()
>>> state.do("action", "WGD", "A", "B").removed["access_right"]
[('C',)]
"""

from kleene._native import VERSION as __version__
from kleene.base import KnowledgeBase, load, parse
from kleene.changing import Counterexample, Diff, Failure, Outcome, Replay, TestReport, TestResult, Verdict
from kleene.data import Partial
from kleene.errors import (
    Error,
    InputError,
    InternalError,
    KleeneWarning,
    LimitError,
    NoModelError,
    RefusedError,
    Remark,
)
from kleene.limits import Limits
from kleene.problem import Problem
from kleene.results import Conflict, Explanation, Optimum, Picture, Plan, Plans, Rows, Structure, Trace
from kleene.session import Change, Session
from kleene.values import Constructed

__all__ = [
    "Change",
    "Conflict",
    "Constructed",
    "Counterexample",
    "Diff",
    "Error",
    "Explanation",
    "Failure",
    "InputError",
    "InternalError",
    "KleeneWarning",
    "KnowledgeBase",
    "LimitError",
    "Limits",
    "NoModelError",
    "Optimum",
    "Outcome",
    "Partial",
    "Picture",
    "Plan",
    "Plans",
    "Problem",
    "RefusedError",
    "Remark",
    "Replay",
    "Rows",
    "Session",
    "Structure",
    "TestReport",
    "TestResult",
    "Trace",
    "Verdict",
    "__version__",
    "load",
    "parse",
]
