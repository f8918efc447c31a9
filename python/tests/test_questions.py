import itertools
import pickle
import shutil
import xml.etree.ElementTree

import pytest

import kleene

THREE = {"principal": range(1, 4), "SOA": 1}
GRANT = ("action", "grantFF", "A", "E")
REVOCATION = ("action", "WGD", "A", "B")


def test_models_are_those_of_brute_force(colouring):
    borders, colours = colouring.given["border"], ["red", "green", "blue", "yellow"]
    countries = sorted({country for pair in borders for country in pair})
    maps = (dict(zip(countries, own, strict=True)) for own in itertools.product(colours, repeat=len(countries)))
    proper = [sorted(it.items()) for it in maps if all(it[a] != it[b] for a, b in borders)]
    assert sorted(model["colour"] for model in colouring.models()) == sorted(proper)
    assert colouring.count() == len(proper)
    assert len(list(colouring.models(most=3))) == 3


def test_models_come_lazily():
    problem = kleene.parse("vocabulary V { type N = {1..20000} isa int  p(N) }").problem()
    assert len({tuple(model["p"]) for model in itertools.islice(problem.models(), 5)}) == 5
    assert problem.count() == 2**20000


def test_minimize_and_propagate(colouring):
    assert colouring.minimize("#{c : colour(c) = it}", {"it": "red"}).cost == 1
    agreed = colouring.assuming("colour(Germany) = red").propagate()
    assert agreed["colour"] == [("Germany", "red")]
    assert agreed.value("colour", "France") is None
    assert ("France", "blue") in agreed.possible("colour")
    assert ("France", "red") not in agreed.possible("colour")
    assert agreed.is_known("border") and not agreed.is_known("colour")


def test_a_contradiction_is_never_an_answer():
    problem = kleene.load("<examples/colouring>").problem({"Colour": ["red", "green", "blue"]})
    for ask in (
        lambda: problem.holds("colour", "France", "red"),
        lambda: problem.query("{c : colour(c) = red}"),
        lambda: problem.why("colour", "France", "red"),
        lambda: problem.session().holds("border", "Belgium", "France"),
    ):
        with pytest.raises(kleene.NoModelError):
            ask()
    assert (problem.model(), problem.propagate(), problem.minimize("0"), problem.count()) == (None, None, None, 0)
    assert "Luxembourg" in str(problem.explain())
    assert problem.explain().parts


def test_steps_and_plans(figure):
    problem = figure.problem()
    trace = problem.simulate([GRANT, [REVOCATION], []])
    assert [("C",) in state["access_right"] for state in trace] == [True, True, False, False]
    assert "Step 2: action(WGD,A,B)" in repr(trace)
    assert problem.after(GRANT, REVOCATION).query("{p : access_right(p)}") == trace[-1]["access_right"]
    assert "after step 1" in str(problem.after(REVOCATION).why("access_right", "C"))
    plans = problem.plan("~access_right(who)", {"who": "C"}, all=True)
    assert kleene.Plan([[REVOCATION]]) in plans
    assert all(problem.after(*plan.steps).holds("access_right", "C") is False for plan in plans)
    assert problem.plan("~access_right(A)") == []
    with pytest.raises(kleene.RefusedError, match="no state after step 1"):
        kleene.load("<examples/river>").problem().simulate([("cross", "wolf")])


def test_a_long_simulation_follows_a_session(figure):
    steps = [REVOCATION, ("action", "grantTT", "A", "B"), ("action", "grantFF", "B", "C")] * 7
    states = figure.problem().simulate(steps)
    assert [("C",) in state["access_right"] for state in states[1:]] == [False, False, True] * 7


def test_verify():
    checks = kleene.load("<revocation_checks>").problem(THREE, theory="Rules")
    assert checks.verify(["Connectivity", "ActiveConnectivity"]).sizes == {"principal": 3}
    assert checks.well_defined()
    verdict = checks.verify("~access_right(who)", {"who": 2})
    assert not verdict and verdict.holds is False
    assert (2,) in verdict.counterexample.after[0]["access_right"] + verdict.counterexample.before["access_right"]
    assert verdict.counterexample.picture.svg.startswith(("<svg", "<?xml"))


@pytest.mark.skipif(not (shutil.which("z3") or shutil.which("cvc5")), reason="no prover")
def test_verify_for_every_size():
    base = kleene.parse("""
        LTCvocabulary V { type Time  Start : Time  partial Next(Time) : Time
            type P  join(Time, P)  member(Time, P)  seen(Time, P) }
        theory T : V { {
            !t p: member(Next(t), p) <- member(t, p) | join(t, p).
            !t p: seen(Next(t), p) <- seen(t, p) | join(t, p).
        } }""")
    assert base.verify("!p: member(p) => seen(p)", data={"P": [1]}, any="P")
    assert base.verify("#{p : member(p)} < 3", data={"P": [1]}, any="P").holds is False


def test_diff_and_replay(figure):
    old, new = (kleene.load(name).problem(THREE) for name in ("<revocation>", "<variants/restrict>"))
    assert old.diff(old).same
    found = old.diff(new)
    assert not found.same and len(found.old.after) == 1 and found.new.after == []
    start = {**THREE, "pos_perm_start": [(1, 2, "TT"), (2, 3, "FF")], "inactive_start": [], "neg_perm_start": []}
    old, new = (kleene.load(name).problem(start) for name in ("<revocation>", "<variants/restrict>"))
    replay = old.replay(new, [("action", "WGD", 1, 2)], show="access_right")
    assert replay == kleene.Replay({"access_right(2)": 1, "access_right(3)": 1}, {}, {1: "new"})


def test_scripts(figure):
    report = figure.test(text=":test gone\naction(WGD,A,B)\n:expect ~access_right(C)\n:expect access_right(C)")
    assert not report and [failure.line for failure in report.tests[0].failures] == [4]
    assert "FAILED" in repr(report)
    with pytest.raises(kleene.InputError, match=r"(?s)script:1.*acess_right"):
        figure.test(text=":expect acess_right(C)")


def test_an_error_has_its_place(tmp_path):
    (tmp_path / "bad.idp").write_text("vocabulary V { p }\ntheory T : V {\n  p & q.\n}")
    with pytest.raises(kleene.InputError) as caught:
        kleene.load(tmp_path / "bad.idp")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == (str(tmp_path / "bad.idp"), 3, 7)


def test_a_warning_points_at_the_caller():
    with pytest.warns(kleene.KleeneWarning, match="empty") as caught:
        kleene.parse("vocabulary V { type N  p(N) } theory T : V { !x: p(x). } structure S : V { }").problem()
    assert caught[0].filename == __file__


def test_names_stay_text_in_a_notebook():
    name = "<script>alert(1)</script>"
    data = {"SOA": "A", "pos_perm_start": [("A", name, "TT")], "inactive_start": [], "neg_perm_start": []}
    problem = kleene.load("<revocation>").problem(data)
    why, trace = problem.why("access_right", name), problem.simulate()
    for shown in (why, trace, trace[0], problem.query("{p : access_right(p)}")):
        assert "&lt;script" in shown._repr_html_() and "<script" not in shown._repr_html_()
    for picture in (why.picture(), trace.picture(), trace[0].picture(focus=[name])):
        assert name in "".join(xml.etree.ElementTree.fromstring(picture._repr_svg_()).itertext())


def test_a_comparison_never_passes_over_a_difference(colouring, figure):
    with pytest.raises(kleene.InputError, match="assumptions"):
        colouring.diff(colouring.assuming("colour(France) = red"))
    with pytest.raises(kleene.InputError, match="from their starts"):
        figure.problem().replay(figure.problem().after(REVOCATION), [])
    both = """LTCvocabulary V {{ type Time  Start : Time  partial Next(Time) : Time  r(Time)  {0}(Time) }}
        theory T : V {{ {{ !t: r(Next(t)) <- r(t).  !t: {0}(Next(t)) <- r(t). }} }}"""
    old, new = (kleene.parse(both.format(name)).problem() for name in "pq")
    with pytest.warns(kleene.KleeneWarning, match="not compared.*p, q"):
        old.replay(new, [])
