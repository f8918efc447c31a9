"""Work that would never end. Each test would hang, or run out of memory, if it were not stopped."""

import signal
import subprocess
import sys
import threading

import pytest

import kleene

COUNTER = """
vocabulary V { type N = {0..1000000000} isa int  start(N)  reached(N) }
theory T : V { { !n: reached(n) <- start(n) | ?m: reached(m) & n = m + 1. } }
structure S : V { start = {} }
"""
PAIRS = """
vocabulary V { type N = {1..9000} isa int  on(N)  pair(N, N) }
theory T : V { { !a b: pair(a, b) <- on(a) | on(1). } }
structure S : V { on = {} }
"""
LOOP = """
vocabulary V { type N = {1..3} isa int  p(N) }
procedure patient(n) { while not io.open("go") do end return true }
structure S : V { p = procedure patient }
"""


@pytest.mark.parametrize(("limits", "words"), [({"seconds": 0.2}, "time"), ({"megabytes": 30}, "memory")])
def test_a_session_outlives_a_limit(limits, words):
    state = kleene.parse(PAIRS).session()
    with pytest.raises(kleene.LimitError, match=f"{words} limit"), kleene.Limits(**limits):
        state.insert("on", 1)
    assert state.holds("pair", 2, 5) is False
    assert len(state.insert("on", 2).added["pair"]) == 9000


def test_the_files_have_limits_of_their_own():
    problem = kleene.parse(COUNTER, limits=kleene.Limits(seconds=2)).problem({"start": [0]})
    with pytest.raises(kleene.LimitError):
        problem.query("{n : reached(n)}")


def test_a_procedure_is_stopped_and_can_run_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = kleene.parse(LOOP).problem()
    with pytest.raises(kleene.LimitError), kleene.Limits(seconds=0.1):
        problem.holds("p", 3)
    (tmp_path / "go").touch()
    assert problem.holds("p", 3)


def test_ctrl_c_from_a_thread_that_must_have_been_running():
    state = kleene.parse(COUNTER).session()
    threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        state.insert("start", 0)
    assert state.holds("reached", 5) is False


def test_the_system_s_limit_raises():
    code = f"""
import kleene, resource
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
try:
    kleene.parse({PAIRS!r}).session().insert("on", 1)
except kleene.LimitError:
    print("raised")
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "raised\n"


def test_deep_nesting_is_an_error(colouring):
    with pytest.raises(kleene.LimitError):
        colouring.query("(" * 100_000 + "true" + ")" * 100_000)
    assert colouring.query("~" * 4_000 + "true")


def test_the_command():
    command = [sys.executable, "-m", "kleene", "query", "<examples/figure2>", "-q"]
    done = subprocess.run([*command, "~access_right(C)"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "false\n")
