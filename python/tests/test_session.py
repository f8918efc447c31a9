import os
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import kleene


def reachable(edges):
    paths = set(edges)
    while more := {(a, d) for a, b in paths for c, d in edges if b == c} - paths:
        paths |= more
    return paths


@pytest.mark.parametrize("seed", range(3))
def test_a_session_follows_its_edges(graph, seed):
    rng, edges = random.Random(seed), {(0, 1)}
    state = graph.session({"edge": edges}, open="Node", show="path")
    for _ in range(60):
        edge, before = tuple(rng.sample(range(7), 2)), reachable(edges)
        change = (state.delete if edge in edges else state.insert)("edge", *edge)
        edges ^= {edge}
        after = reachable(edges)
        assert (set(change.added.get("path", [])), set(change.removed.get("path", []))) == (
            after - before,
            before - after,
        )
        assert {(a, b) for a in range(8) for b in range(8) if state.holds("path", a, b)} == after


def test_a_refused_change_changes_nothing(graph):
    state = graph.session({"edge": [("a", "b")]})
    with pytest.raises(kleene.RefusedError):
        state.change(insert=[("edge", "b", "a"), ("edge", "a", "a")])
    with pytest.raises(kleene.InputError, match="not an element"):
        state.holds("path", "a", "stranger")
    assert state.query("{y : path(x, y)}", {"x": "a"}) == [("b",)]
    assert state.problem().value("#{x y : edge(x, y)}") == 1


def test_why_names_the_step(figure):
    state = figure.session(open="principal")
    state.do("action", "grantFF", "A", "Kim")
    state.do("action", "WGD", "A", "B")
    assert "after step 2, action(WGD,A,B)" in str(state.why("access_right", "C"))
    assert state.why("access_right", "Nobody").value is False


def test_a_journal_has_one_writer_and_outlives_it(figure, tmp_path):
    journal = tmp_path / "journal"
    with figure.session(journal=journal) as state:
        state.do("action", "WGD", "A", "B")
        with pytest.raises(kleene.Error):
            figure.session(journal=journal)
    with pytest.raises(kleene.InputError, match="closed"):
        state.holds("access_right", "C")
    with figure.session(journal=str(journal)) as again:
        assert (again.steps, again.holds("access_right", "C")) == (1, False)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_can_ask_but_not_write(figure, tmp_path):
    state = figure.session(journal=tmp_path / "journal")
    if (child := os.fork()) == 0:
        try:
            assert state.query("access_right(C)")
            state.do("action", "WGD", "A", "B")
        except kleene.InputError:
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_threads_share_a_session(graph):
    state = graph.session({"edge": [("a", "b")]}, open="Node")

    def work(thread):
        for nth in range(25):
            state.insert("edge", f"{thread}/{nth}", "a")
            assert state.holds("path", f"{thread}/{nth}", "b")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert state.value("#{x : path(x, b)}") == 101


def test_threads_share_an_iterator(colouring):
    models = colouring.models()
    with ThreadPoolExecutor(3) as pool:
        found = [tuple(model["colour"]) for own in pool.map(list, [models] * 3) for model in own]
    assert len(found) == len(set(found)) == colouring.count()


BANS = """
vocabulary V { type U  type Room constructed from {Home(U)}  banned(U)  ok(U)  open(Room) }
theory T : V { { !u: ok(u) <- ~banned(u).  !u: open(Home(u)) <- ok(u). } }
"""


def test_a_slip_is_no_stranger():
    state = kleene.parse(BANS).session({"banned": ["eve", 1042]}, open="U")
    for slip in (
        lambda: state.query("ok(user)", {"usr": "eve"}),
        lambda: state.query("ok(user)"),
        lambda: state.query("?user: ok(user)", {"user": "eve"}),
        lambda: state.query("#{u : banned(u)} < most", {"most": "0"}),
        lambda: state.holds("ok", "1042"),
    ):
        with pytest.raises(kleene.InputError):
            slip()
    assert state.query('ok("new") & ok(user) & ~ok(eve)', {"user": "user"})
    assert [state.holds("open", kleene.Constructed("Home", (name,))) for name in ("eve", "new", 7)] == [
        False,
        True,
        True,
    ]


def test_why_does_not_take_an_insertion_for_the_start(figure):
    state = figure.session(open="principal")
    state.insert("pos_perm", "A", "Eve", "FF")
    state.step()
    assert state.why("access_right", "Eve") and "start" not in str(state.why("access_right", "Eve"))
