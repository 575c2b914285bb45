"""What a round costs: beside C and other libraries, for a user's own code, and as a game grows."""

import contextlib
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from idle import SameArm, StaysPut, UncheckedBall
from rivals import LIBRARIES
from scale import Figure, apart, seconds_of
from workloads import ARMS, DIM, REPLICATIONS, ROUNDS, WORKLOADS, arms, signs

from regretlab.sweeps.engine.pieces import Piece, play_pieces
from regretlab.sweeps.engine.setting import Setting
from regretlab.sweeps.spec.library import Library
from regretlab.sweeps.store.blocks import unpack

HERE = Path(__file__).parent
LIBRARY = Library(HERE.parent / "examples" / "own_learner")
REPEATS = 9


def ours(
    learner: Any, env: Any, rounds: int = ROUNDS, replications: int = REPLICATIONS
) -> tuple[float, float]:
    """Return the CPU nanoseconds of a round and the mean regret, for all that a sweep's worker does."""
    setting = Setting(env, learner, rounds)
    setting.prepare(LIBRARY)
    began = time.process_time()
    (played,) = play_pieces([Piece(setting, range(replications), None)], lambda work: work.prepare(LIBRARY))
    seconds = time.process_time() - began
    if played.block is None:
        raise RuntimeError(played.failure)
    return 1e9 * seconds / (rounds * replications), unpack([played.block], replications)[0]["regret"].mean()


def rival(library: str, workload: str) -> tuple[float, ...]:
    """Try this interpreter, and then those that the variable PEERS lists."""
    for python in (sys.executable, *filter(None, os.environ.get("PEERS", "").split(os.pathsep))):
        command = [python, str(HERE / "rivals.py"), library, workload]
        alone = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        if printed := subprocess.run(command, env=alone, check=True, capture_output=True, text=True).stdout:
            return tuple(map(float, printed.split()))
    return ()


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keep this process and its children on one core: a virtual machine's cores slow down independently."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def against_c(with_rivals: bool) -> Iterator[Figure]:
    """The two sides take turns, since the machine's speed drifts. Each figure is a median."""
    with tempfile.TemporaryDirectory() as folder, one_core():
        floor = f"{folder}/floor"
        subprocess.run(["cc", "-O3", "-march=native", HERE / "floor.c", "-lm", "-o", floor], check=True)
        for name, (number, learner, env, target) in WORKLOADS.items():
            turns = []
            for _ in range(REPEATS):
                baseline = subprocess.check_output([floor, "200", name], text=True).split()[-1].split(",")
                turns.append((float(baseline[1]), *ours(learner, env)))
            c_time = statistics.median(c for c, _, _ in turns)
            our_time = statistics.median(each for _, each, _ in turns)
            ratio = statistics.median(each / c for c, each, _ in turns)
            about = f"{number} {name}: {our_time:.1f} ns, C {c_time:.1f} ns, regret {turns[0][2]:.2f}"
            yield Figure(about, ratio, "× C", f"at most {target}")
            for library in LIBRARIES if with_rivals else ():
                if measured := rival(library, name):
                    yield Figure(f"   {library}, regret {measured[1]:.1f}", measured[0] / c_time, "× C")


def rounds() -> Iterator[Figure]:
    return against_c(with_rivals=False)


def rivals() -> Iterator[Figure]:
    return against_c(with_rivals=True)


def least_time(*game: Any) -> float:
    return min(ours(*game)[0] for _ in range(3))


def own() -> Iterator[Figure]:
    _, learner, env, _ = WORKLOADS["hedge"]
    built_in = least_time(learner, env)
    compiled = least_time({**learner, "kind": "fast_hedge.py:FastHedge"}, env)
    yield Figure("a user's Hedge, compiled", compiled / built_in, "× built in", "at most 2")
    plain = least_time({**learner, "kind": "my_hedge.py:MyHedge"}, env, 1000, 64)
    yield Figure(
        f"a user's Hedge, plain Python: {plain / 1000:.1f} µs a round", plain / built_in, "× built in"
    )


def profile() -> Iterator[Figure]:
    """The environment's side of a round is what is left when the learner does nothing."""
    stays, same = (LIBRARY.name_of("learner", cls) for cls in (StaysPut, SameArm))
    unchecked = {**signs(DIM), "domain": {"kind": LIBRARY.name_of("domain", UncheckedBall), "dim": DIM}}
    games = {
        "W1, whole": WORKLOADS["ucb"][1:3],
        "W2, whole": WORKLOADS["exp3"][1:3],
        "   of either: drawing all the arms, and scoring": ({"kind": same}, arms(ARMS)),
        "W5, whole": WORKLOADS["ogd"][1:3],
        "   drawing, checking the action, and scoring": ({"kind": stays}, signs(DIM)),
        "   drawing and scoring": ({"kind": stays}, unchecked),
    }
    turns = [[ours(*game)[0] for game in games.values()] for _ in range(REPEATS)]
    for name, times in zip(games, zip(*turns, strict=True), strict=True):
        yield Figure(name, min(times), "ns")


def peak_memory(horizon: int) -> float:
    ours(*WORKLOADS["hedge"][1:3], horizon, 64)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def compile_seconds(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["REGRETLAB_CACHE"] = folder
        began = time.process_time()
        ours({"kind": "hedge"}, arms(count), 1, 1)
        return time.process_time() - began


def growth() -> Iterator[Figure]:
    for name, (number, learner, env, _) in WORKLOADS.items():
        base, wider = (
            least_time(learner, env, ROUNDS, 160),
            signs(10 * DIM) if name == "ogd" else arms(10 * ARMS),
        )
        for what, game in (("horizon", (env, 10 * ROUNDS, 160)), ("replications", (env, ROUNDS, 1600))):
            yield Figure(
                f"{number}: ten times the {what}",
                10 * least_time(learner, *game) / base,
                "× time",
                "at most 11",
            )
        what = "dimension" if name == "ogd" else "arms"
        yield Figure(f"{number}: ten times the {what}", ours(learner, wider, ROUNDS, 32)[0] / base, "× time")
    short, long = apart(peak_memory, 10**5), apart(peak_memory, 10**6)
    yield Figure("W4: ten times the horizon", long / short, "× peak memory", "at most 1.2")
    few, many = apart(compile_seconds, 16), apart(compile_seconds, 10_000)
    yield Figure(f"compiling Hedge: 10,000 arms against 16 ({few:.1f} s)", many / few, "× time")


def help() -> Iterator[Figure]:
    command = str(Path(sys.executable).with_name("regretlab"))
    yield Figure(
        "regretlab --help",
        statistics.median(seconds_of(command, "--help") for _ in range(9)),
        "s",
        "under 0.4",
    )
