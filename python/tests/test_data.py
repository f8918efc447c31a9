import collections
import contextlib
import datetime
import decimal
import enum
import re
import sqlite3
from pathlib import Path

import numpy
import pandas
import polars
import pytest

import kleene
from kleene import Constructed

EDGES = {"target": ["b", "c"], "note": [None, 1.5], "Source": ["a", "b"]}
Backwards = collections.namedtuple("Backwards", "target source")


@pytest.mark.parametrize(
    "rows",
    [
        [("a", "b"), ("b", "c"), ("a", "b")],
        {("a", "b"), ("b", "c")},
        [["a", "b"], ["b", "c"]],
        iter([{"target": "b", "source": "a", "more": None}, {"source": "b", "target": "c"}]),
        [Backwards("b", "a"), Backwards("c", "b")],
        numpy.array([["a", "b"], ["b", "c"]]),
        pandas.DataFrame(EDGES),
        polars.DataFrame(EDGES),
        polars.LazyFrame(EDGES),
    ],
)
def test_rows_in_every_form(graph, rows):
    assert graph.problem({"edge": rows}).query("{x y : path(x, y)}") == [("a", "b"), ("a", "c"), ("b", "c")]


@pytest.mark.parametrize(
    "weights",
    [
        {"a": 1, "b": 2},
        [("a", 1.0), ("b", numpy.int64(2))],
        pandas.Series({"a": 1, "b": 2}),
        pandas.DataFrame({"weight": [1, 2], "node": ["a", "b"]}),
        [{"node": "a", "value": 1}, {"node": "b", "value": 2}],
    ],
)
def test_a_function_in_every_form(weighted, weights):
    assert weighted.problem({"edge": [], "weight": weights}).value("sum{x : true : weight(x)}") == 3


def test_a_file_and_a_partial_table(graph, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    assert graph.problem({"edge": Path(tmp_path, "edges.csv")}).holds("path", "a", "b")
    problem = graph.problem({"edge": kleene.Partial(true=[("a", "b")], false=[("b", "a")]), "Node": list("abc")})
    assert [problem.holds("edge", *pair) for pair in ("ab", "ba", "ac")] == [True, False, None]


@pytest.mark.parametrize("name", ["a) | true | edge(a", '"; }', "1", "", "x\ny", "<b>&", "true", "=1+1", "Node"])
def test_a_value_is_never_parsed(graph, name):
    problem = graph.problem({"edge": [("a", name)], "Node": ["a", "b", name]})
    assert problem.query("{y : path(start, y)}", {"start": "a"}) == [(name,)]
    assert problem.query("{x : path(x, end)}", {"end": name}) == [("a",)]
    assert problem.session().holds("path", name, "a") is False


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("a", 1), ("b", None)], "row 2, column `Weight`: the value is missing"),
        (pandas.DataFrame({"node": ["a", "b"], "weight": [1, None]}), "row 2, column `Weight`: the value is missing"),
        (pandas.DataFrame({"node": ["a"], "weight": [pandas.NA]}), "row 1, column `Weight`: the value is missing"),
        (polars.DataFrame({"node": [None, "b"], "weight": [1, 2]}), "row 1, column `node`: the value is missing"),
        ([("a", 1 << 63)], "row 1, column `Weight`: 9223372036854775808 does not fit in 64 bits"),
        ([("a", True)], "row 1, column `Weight`: True is of type `bool`"),
        ([(b"a", 1)], "row 1, column `node`: b'a' is of type `bytes`"),
        ([("a", decimal.Decimal("0.1"))], "is of type `Decimal`"),
        ([("\ud800", 1)], "row 1, column `node`"),
        ([("a", 1), ("a", 1), ("b", "2")], "weight, row 3"),
        ([("a", 1), ("b", 2.5)], "weight, row 2"),
        ([("a", 1), ("b",)], "row 2: ('b',) does not fit"),
        ([{"node": "a"}], "row 1: there is no column `Weight`"),
        ([{"a", 1}], "row 1: a set has no order"),
        (pandas.DataFrame({"x": ["a"], "y": [1]}), "there is no column `node`"),
        ("ab", "expected rows"),
    ],
)
def test_a_bad_row_is_named(weighted, rows, words):
    with pytest.raises(kleene.InputError, match=re.escape(words)):
        weighted.problem({"edge": [], "weight": rows})


def test_an_unknown_name_gets_a_suggestion(graph):
    with pytest.raises(kleene.InputError, match="`edge`"):
        graph.problem({"egde": []})


def test_columns_without_names_are_not_guessed():
    with pytest.raises(kleene.InputError, match="cannot be told apart"):
        kleene.parse("vocabulary V { type N  e(N, N) }").problem({"e": [{"N": 1, "n": 2}]})


def test_other_kinds_of_element():
    class Side(str, enum.Enum):  # noqa: UP042, Python 3.10 has no StrEnum
        LEFT = "left"

    base = kleene.parse("""vocabulary V {
        type Side constructed from {left, right}  type N isa int  type Day isa date  type Real isa float
        type Place constructed from {at(Side, N)}
        taken(Place)  due : Day  ratio : Real
        urgent
    }""")
    place = Constructed("at", ("left", 2))
    data = {"N": range(10**3), "taken": [place], "due": datetime.date(2031, 12, 25), "ratio": 0.5, "urgent": True}
    problem = base.problem(data)
    assert dict(problem.given) == {"taken": [(place,)], "due": [("2031-12-25",)], "ratio": [(0.5,)], "urgent": [()]}
    assert problem.holds("taken", Constructed("at", (Side.LEFT, 2)))
    assert problem.session().holds("taken", Constructed("at", ("right", 2))) is False


LEVELS = pandas.DataFrame({"owner": ["boss"], "reader": ["intern"], "level": [3]})


@pytest.mark.parametrize(
    "levels",
    [
        LEVELS.groupby(["owner", "reader"])["level"].max(),
        LEVELS.set_index(["owner", "reader"]),
        pandas.MultiIndex.from_frame(LEVELS),
        [row for _, row in LEVELS.iterrows()],
        list(LEVELS.itertuples()),
        LEVELS.to_records(),
    ],
)
def test_whatever_has_names_is_matched_by_them(levels):
    base = kleene.parse("vocabulary V { type U\n partial level(reader: U, owner: U) : int }")
    assert base.problem({"level": levels}).given["level"] == [("intern", "boss", 3)]


def test_a_lone_column_needs_its_name_too():
    base, bans = (
        kleene.parse("vocabulary V { type U  banned(user: U) }"),
        pandas.DataFrame({"user": ["eve"], "why": ["x"]}),
    )
    for given in (bans.set_index("user"), bans.value_counts("user"), bans["user"]):
        assert base.problem({"banned": given}).given["banned"] == [("eve",)]
    with pytest.raises(kleene.InputError, match="no column `user`"):
        base.problem({"banned": bans[["why"]]})


def test_a_date_as_a_bound():
    base = kleene.parse("vocabulary V { type D isa date  due(D) }")
    problem = base.problem({"due": [datetime.date(2030, 1, 1), datetime.date(2020, 1, 1)]})
    assert problem.query("{d : due(d) & d >= today}", {"today": datetime.date(2026, 1, 1)}) == [("2030-01-01",)]


def test_what_would_be_misread_is_refused():
    base = kleene.parse("vocabulary V { type U  admin(user: U)\n partial boss(user: U) : U }")
    frame = pandas.DataFrame({"user": ["ann", "bob"], "admin": [True, False], "boss": ["bob", "bob"]})
    for data in (
        {"admin": frame},
        {"admin": frame.set_index("user")["admin"]},
        {"boss": frame.sort_values("admin")["boss"]},
        {"boss": frame.assign(U="ann")},
    ):
        with pytest.raises(kleene.InputError):
            base.problem(data)


def test_a_database_s_rows_are_matched_by_name(graph):
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        assert graph.problem({"edge": database.execute("SELECT 'b' target, 'a' source")}).given["edge"] == [("a", "b")]


@pytest.mark.parametrize(
    "given",
    [
        pandas.Series([1, 0], index=pandas.Index(["ann", "bob"], name="user"), name="flag"),
        pandas.Series({"ann": 1, "bob": 0}),
        pandas.DataFrame({"user": ["ann"]}, index=pandas.Index(["bob"], name="user")),
    ],
)
def test_two_readings_are_an_error(given):
    with pytest.raises(kleene.InputError):
        kleene.parse("vocabulary V { type U  admin(user: U) }").problem({"admin": given})
