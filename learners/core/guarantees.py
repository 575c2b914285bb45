"""How a learner declares its regret bounds, and which of them applies to a game."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Any, Literal, TypeAlias, TypeVar, get_args

from regretlab.envs.core import InputError, Problem, Vector
from regretlab.envs.core.kernel import clone
from regretlab.envs.core.parameters import suggestion

Notion: TypeAlias = Literal["static", "dynamic", "path", "shifting", "batch"]
Assumption: TypeAlias = Callable[[Any, Problem], str | None]
"""Given a learner and a problem, return why the assumption fails, or None."""
Method = TypeVar("Method", bound=Callable[..., Any])


class NotApplicable(Exception):
    """No theorem covers this game. The message is the reason."""

    def __init__(self, reason: str, claim: str = "") -> None:
        super().__init__(reason)
        self.claim = claim


@dataclass(frozen=True)
class Claim:
    """A theorem about regret. On stochastic arms, one in expectation judges pseudo-regret."""

    id: str
    statement: str
    source: str
    pathwise: bool
    regret: Notion = "static"
    assumes: tuple[Assumption, ...] = ()
    anytime: bool = False
    """Whether the bound holds after every round, and not only at the horizon that was tuned for."""
    budgets: Mapping[str, str] = field(default_factory=dict)
    """Measured quantities, each with the learner's attribute that it may not exceed."""


@dataclass(frozen=True)
class Guarantee:
    """A claim with its constants filled in for one learner, problem and horizon."""

    claim: Claim
    bound: Callable[[int, Mapping[str, Vector]], Any]
    """The bound after t rounds, given each of `needs` for every replication."""
    needs: frozenset[str] = frozenset()
    budgets: Mapping[str, float] = field(default_factory=dict)
    switches: int = 0
    """How many the comparator of shifting regret may make."""


def _declare(pathwise: bool) -> Callable[..., Callable[[Method], Method]]:
    def decorator(
        id: str = "",
        statement: str = "",
        *,
        source: str = "",
        regret: Notion = "static",
        assumes: Iterable[Assumption] = (),
        anytime: bool = False,
        budgets: Mapping[str, str] | None = None,
    ) -> Callable[[Method], Method]:
        """Declare that a method `(self, t, *quantities)` returns a bound on the regret after t rounds.

        Its further parameters name measured quantities, such as `squared_gradients`, and receive an
        array with an entry for each replication.
        """
        if callable(id):
            raise InputError('call the decorator with a name for the claim, as in @pathwise("my-bound").')
        if regret not in get_args(Notion):
            raise InputError(f"regret = '{regret}' is unknown. {suggestion(regret, get_args(Notion))}")

        def declare(method: Method) -> Method:
            name = id or method.__qualname__
            claim = Claim(name, statement, source, pathwise, regret, tuple(assumes), anytime, budgets or {})
            vars(method)["claim"] = claim
            return method

        return declare

    return decorator


pathwise = _declare(pathwise=True)
in_expectation = _declare(pathwise=False)


def declared_bounds(cls: type) -> list[Callable[..., Any]]:
    """Return the methods of `cls` that carry a claim, in order of preference."""
    names = dict.fromkeys(name for owner in cls.__mro__ for name in vars(owner))
    methods: list[Any] = [getattr(cls, name, None) for name in names]
    return [method for method in methods if isinstance(getattr(method, "claim", None), Claim)]


def failed_assumptions(claim: Claim, learner: Any, problem: Problem) -> list[str]:
    reasons = [assumption(learner, problem) for assumption in claim.assumes]
    if problem.adaptive and not claim.pathwise:
        reasons.append("the adversary is adaptive, and a bound in expectation needs an oblivious one")
    return [reason for reason in reasons if reason]


def guarantee_of(learner: Any, problem: Problem, horizon: int) -> Guarantee:
    """Return the first of the learner's claims whose assumptions hold, at the parameters that it plays."""
    learner = clone(learner)
    learner.reset(horizon)
    if hasattr(learner, "derive_guarantee"):
        return learner.derive_guarantee(problem, horizon)
    methods = declared_bounds(type(learner))
    if not methods:
        raise NotApplicable("this learner declares no finite-horizon bound")
    failures = [failed_assumptions(vars(method)["claim"], learner, problem) for method in methods]
    method, reasons = min(zip(methods, failures, strict=True), key=lambda pair: len(pair[1]))
    claim: Claim = vars(method)["claim"]
    if reasons:
        raise NotApplicable(reasons[0], claim.id)
    needs = list(inspect.signature(method).parameters)[2:]
    if not needs and not isfinite(method(learner, horizon)):
        raise NotApplicable("the bound is not finite for these parameters and declared constants", claim.id)
    return Guarantee(
        claim,
        lambda t, measured: method(learner, t, *(measured[name] for name in needs)),
        frozenset(needs),
        {quantity: getattr(learner, limit) for quantity, limit in claim.budgets.items()},
        int(learner.switches) if claim.regret == "shifting" else 0,
    )
