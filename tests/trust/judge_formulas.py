"""A verdict of `check`, against the oracle."""

import random
import re
from decimal import Decimal

from penna_symbolic.errors import PennaError

from .arithmetic import OutOfReach, Undefined, ceiling, evaluate, mp, real
from .formulas import formula_case
from .oracle import with_both_names
from .outcomes import Caller, Wrong, agrees

# A claim that stays undecided uses all of it, so this sets the cost of a run.
TIME_LIMIT = 1.0


def printed_as(text, value):
    """Whether the number that ends this text is the value, to the digits shown."""
    number = re.search(r"-?[\d.]+(e[-+]?\d+)?$", text)
    if not number:
        return False
    if text == "0" and abs(real(value)) < mp.mpf(10) ** -590:  # What a telescoping sum leaves.
        return True
    digits = len(Decimal(number[0].partition("e")[0]).as_tuple().digits)
    return agrees(number[0], value, digits if "." in number[0] else max(digits, 10))


def completions(case, reported):
    """A counterexample leaves out what does not matter, so any value that fits may stand in."""
    with mp.workdps(1500):  # A tie at beta = log(50/49) must survive any later precision.
        point = {name: evaluate(str(value)) for name, value in reported.items() if name != "b"}
    given = with_both_names(point)
    seen = []
    for other in case.domain.grid(random.Random(0), ""):
        whole = {name: value for name, value in other.items() if name not in given} | point
        if whole not in seen:
            seen.append(whole)
            yield whole
    # The grid may have no point that fits the reported values, though the model's own do.
    yield {
        name: v for name, v in (seen[0] | case.domain.model.values).items() if name not in given
    } | point


def objection(case, example, point, least_digits=50):
    """What is wrong with the counterexample at this point, or None."""
    # A point such as beta = 10^-40 loses digits to cancellation.
    digits = (
        least_digits + len(example.claimed) + 3 * max(len(str(value)) for value in point.values())
    )
    with mp.workdps(digits):
        # The l_max in a counterexample to a bound is only a candidate.
        place = {name: v for name, v in point.items() if not (case.relation and name == "l_max")}
        if reason := case.domain.outside(place, case.right):
            return f"it is outside the domain: {reason}"
        known = with_both_names(point)
        if any(not agrees(known[name], value, 30) for name, value in case.domain.fixed.items()):
            return "it changes a value that was set"
        try:
            claimed, true = case.sides(place)
        except Undefined:
            if case.survey[0]:
                return None
            raise OutOfReach from None  # The package may have cancelled a 0/0.
        if case.relation:
            return bound_objection(case, example, point.get("l_max"), claimed, true)
        printed = [(example.claimed, example.derived)]
        if case.left:
            printed.append((example.derived, example.claimed))
        if not any(printed_as(one, claimed) and printed_as(two, true) for one, two in printed):
            return f"the sides are {mp.nstr(real(claimed), 12)} and {mp.nstr(real(true), 12)}"
    if not any(case.differs(point, more) for more in (digits, digits + 400)):
        return "the sides are equal"
    return None


def bound_objection(case, example, candidate, claimed, largest):
    """Addition finds only the whole l_max, so a bound is held to the one that it allows."""
    allowed, shown = case.allowed(claimed), (example.claimed, example.derived)
    if example.derived.startswith(("true", "false")):
        truths = (candidate <= allowed, candidate <= largest)
        right = tuple(text.startswith("true") for text in shown) == truths
        shown = truths
    elif "l_max" in example.derived:  # Every bound below 1 allows the same: nothing.
        right = printed_as(shown[1], largest) and (allowed < 1 or printed_as(shown[0], allowed))
    else:
        right = ceiling(evaluate(shown[1])) - 1 == largest and printed_as(shown[0], claimed)
    if not right:
        return f"the claim is {mp.nstr(real(claimed), 12)}, and l_max reaches {largest}"
    return "the sides are equal" if shown[0] == shown[1] else None


def compare_verdict(case, verdict, example=None):
    witness = case.survey[0]
    # 1 + 2^253 - 2^253 is 0 at any of the grid's precisions, so it looks again.
    if verdict == "proved" and witness and case.differs(witness, 600):
        sides = " and ".join(mp.nstr(real(side), 12) for side in case.sides(witness))
        where = ", ".join(f"{name}={value}" for name, value in witness.items())
        raise Wrong(f"proved, but the sides are {sides} at {where}")
    if verdict != "refuted" or (example is None and witness):
        return
    if example is None:
        raise Wrong("refuted with no counterexample, and the oracle has none")
    objections = []
    for point in completions(case, example.point):
        # Large terms that cancel can swamp the oracle's own digits, so it looks twice.
        if not (found := objection(case, example, point) and objection(case, example, point, 600)):
            return
        objections.append(found)
    # An objection to the domain may be due to the values that were filled in.
    found = min(objections, key=lambda text: "outside" in text)
    raise Wrong(
        f"refuted at {example.point} by {example.claimed} and {example.derived}, but {found}"
    )


def ask(case, call, time_limit):
    domain = case.domain
    options = {"time_limit": time_limit, **({"assume": domain.assume} if domain.assume else {})}
    return call("check", domain.model, case.quantity, case.text(), **options, **domain.fixed)


def judge_formula(seed, call=None, time_limit=TIME_LIMIT):
    call, case = call or Caller(), formula_case(seed)
    truth = case.survey[0] is None
    with call.listening():
        try:
            result = ask(case, call, time_limit)
            compare_verdict(case, result.verdict, result.counterexample)
            # A confirmed counterexample outranks a grid that missed it.
            # So does a proof whose witness vanished with more digits.
            truth = {"proved": True, "refuted": False}.get(result.verdict, truth)
            outcome = call.outcome(result.verdict, truth=truth)
        except PennaError as error:
            outcome = call.outcome("refused", error, truth)
        except OutOfReach:
            outcome = call.outcome("unjudged", truth=truth)
        except Exception as error:
            outcome = call.outcome("wrong", error, truth)
    return call.guard(truth) or outcome
