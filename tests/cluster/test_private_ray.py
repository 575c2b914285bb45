"""A run with no address: its own Ray, under every kind of death."""

import random
import re
import shutil
import signal
import sys

import pytest
from cluster.machines import until
from cluster.project import HEADER, LEARNERS, PLAYS, REPLICATIONS, SEARCH, logged_keys, troubled
from support import read_csv

from regretlab.sweeps import load

STEADY = '[[learner]]\nlabel = "steady"\nkind = "own.py:Leaning"\nlean = [0.0, 1.0]\n'


def actors(machine, kind):
    return [each for each in machine.processes() if "".join(each.cmdline()).startswith(f"ray::{kind}")]


def test_a_tracked_run_stays_on_loopback_and_leaves_nothing(project, machine, reference):
    if not shutil.which("strace"):
        pytest.skip("strace is not installed")
    trace = project.folder / "trace"
    calls = "trace=bind,connect,sendto,sendmsg,sendmmsg"
    strace = ["strace", "--follow-forks", "--seccomp-bpf", "-qq", "-s0", "-e", calls, "-o", trace]
    before = set(machine.home.iterdir())
    (project.folder / "numba.py").write_text("raise ImportError('a file of the user')")
    output = machine.run(*strace, *project.command("--workers", 1, tracking=True), cwd=project.folder)
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]*)"', trace.read_text()))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "htons(53)" not in trace.read_text()
    assert set(machine.home.iterdir()) == before
    assert "token" not in output
    assert project.results() == reference
    assert logged_keys(project.out / "mlflow.db") == project.row_ids()
    assert len(set(project.players())) == 1


def test_killed_actors_cost_only_the_work_in_flight(project, machine, reference):
    moments = sorted(random.Random(1).sample(range(1, PLAYS - 60), 2))
    project.hold_at(moments[0])
    run = machine.start(*project.command("--workers", 2))
    project.reach(run, moments[0])
    run.until(lambda: len(actors(machine, "Worker")) == 2, "a second actor")
    for moment in moments:
        project.hold_at(moment)
        project.reach(run, moment)
        machine.process(project.players()[-1]).kill()
    project.release()
    run.ends_with(0)
    assert not machine.processes()
    assert project.results() == reference
    assert PLAYS < len(project.players()) <= PLAYS + 2 * 4 * REPLICATIONS  # a message holds a batch at most


def test_a_driver_that_is_killed_or_stopped_resumes(project, machine, reference):
    draws = random.Random(2)
    for sent in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        stored, moment = project.stored(), draws.randrange(30, 50)
        project.forget()
        project.hold_at(moment + 10)
        run = machine.start(*project.command("--workers", 2, tracking=sent == signal.SIGKILL))
        project.reach(run, moment)
        run.process.send_signal(sent)
        if sent != signal.SIGKILL:
            assert "run the same command to resume" in run.ends_with(130, seconds=5)
        machine.falls_quiet()
        assert not list(machine.home.glob("ray-*"))
        assert project.stored() > stored
    assert load(project.out).attrs["status"] == "incomplete"
    assert len(load(project.out)) >= 3
    project.release()
    machine.run(*project.command("--workers", 0, tracking=True))
    assert project.results() == reference
    assert logged_keys(project.out / "mlflow.db") == project.row_ids()


def test_a_crash_or_an_endless_loop_fails_its_own_trial_only(project, machine):
    project.write(
        "time_limit = 2\n" + HEADER.replace(str(REPLICATIONS), "1") + troubled("crashes", "deaf") + STEADY
    )
    machine.run(*project.command("--workers", 2), code=3)
    rows = read_csv(project.out / "results.csv")
    assert [row["status"] for row in rows] == ["failed", "failed", "ok", "ok"]
    assert "died" in rows[0]["reason"] or "time limit" in rows[0]["reason"]
    assert rows[1]["reason"] == "it passed the time limit of 2 s"
    assert not machine.processes()


def test_sides_in_their_own_actors_give_the_same_numbers_even_when_killed(project, machine, reference):
    learners = LEARNERS.replace(
        '"own.py:Leaning"', '"own.py:Leaning"\nactor = { resources = { licence = 1 } }'
    )
    project.write(HEADER + "actor = true\n" + learners + SEARCH)
    project.hold_at(40)
    run = machine.start(*project.command("--workers", 2))
    project.reach(run, 40)
    stages = actors(machine, "Stage")
    assert len(stages) == 2
    assert machine.process(project.players()[-1]) in stages
    for stage in stages:
        stage.kill()
    project.release()
    run.ends_with(0)
    assert project.results() == reference
    assert not machine.processes()


def test_trouble_in_a_shared_actor_is_blamed_on_the_right_trial(project, machine):
    learners = troubled("crashes", "raises", more="actor = true") + STEADY + "actor = true\n"
    project.write(HEADER + learners)
    machine.run(*project.command("--workers", 2), code=3)
    rows = read_csv(project.out / "results.csv")
    assert [row["status"] for row in rows] == ["failed", "failed", "ok", "ok"]
    assert "died 3 times" in rows[0]["reason"]
    assert "ValueError: no arm today (own.py" in rows[1]["reason"]


def test_a_program_can_run_twice_with_a_time_limit_on_a_shared_actor(project, machine):
    """The steady learner shares the actor that loops, and is not charged for the wait."""
    learners = troubled("loops", more="actor = true") + STEADY + "actor = true\n"
    project.write("time_limit = 3\n" + HEADER.replace(str(REPLICATIONS), "2") + learners)
    script = (
        "import os, sys\nfrom regretlab.sweeps import run\n"
        "for out in 'ab':\n    print(*run(sys.argv[1], out, workers=2, tracking=False).status)\n"
        "assert 'RAY_AUTH_TOKEN' not in os.environ"
    )
    output = machine.run(sys.executable, "-c", script, project.folder / "sweep.toml")
    assert output.count("failed ok ok") == 2
    until(lambda: not machine.processes(), "every process to end", 20)
