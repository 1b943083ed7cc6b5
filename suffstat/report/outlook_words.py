"""What an `Outlook` shows, in sentences."""

from typing import Any

import pandas as pd

from suffstat.report.outlook import AT_FLOOR, Outlook
from suffstat.report.table import text
from suffstat.report.words import counted, share

_PERIOD_WORDS = {"M": "month", "Q": "quarter", "Y": "year", None: "period"}


def finding(outlook: Outlook, subject: str) -> str:
    """What the policy does with its instruments, and what that is worth. `subject` names the policy."""
    moves = [_move(outlook, name) for name in outlook.instruments[:2]]
    sentences = [f"{'It' if i else subject} {move}." for i, move in enumerate(moves)]
    return " ".join([*sentences, _worth(outlook, "It" if moves else subject)])


def effects(outlook: Outlook) -> list[str]:
    """How far each variable moves from the baseline at most."""
    sentences = []
    for name in outlook.variables:
        difference = (outlook.optimum[name] - outlook.baseline[name]).loc[outlook.shown]
        period = difference.abs().idxmax()
        size = difference[period]
        if abs(size) <= 1e-9 * max(outlook.baseline[name].abs().max(), 1e-6):
            sentences.append(f"{outlook.label(name)}: as in the baseline.")
        else:
            side = "above" if size > 0 else "below"
            sentences.append(
                f"{outlook.label(name)}: up to {distance(outlook, name, size)} {side} the baseline, "
                f"in {when(period)}."
            )
    return sentences


def liftoff_text(date: Any) -> str:
    """One of `Outlook.liftoffs`, for a table."""
    return "not at the floor" if date is None else "after the horizon" if isinstance(date, str) else str(date)


def when(period: Any) -> str:
    return str(period) if isinstance(period, pd.Period) else f"period {period}"


def figure(value: float) -> str:
    """Two decimals, or two significant digits of a number too small for that."""
    return text(value, ".2g" if 1e-6 < abs(value) < 0.02 else ".2f")


def _move(outlook: Outlook, name: str) -> str:
    periods, called = outlook.baseline.index, _called(outlook, name)
    before, after = outlook.baseline[name].iloc[0], outlook.optimum[name].iloc[0]
    dates = outlook.liftoffs.get(name)
    if dates is None or dates["optimum"] is None or abs(after - before) > AT_FLOOR:
        sign = "%" if _in_percent(outlook, name) else ""
        versus = "as" if figure(after) == figure(before) else f"against {figure(before)}{sign}"
        words = f"sets {called} at {figure(after)}{sign} in {when(periods[0])}, {versus} in the baseline"
        if dates is None or dates["optimum"] is None:
            return words
        return f"{words}, and {_leaving(outlook, dates, 'it')}"
    return _leaving(outlook, dates, called)


def _leaving(outlook: Outlook, dates: dict[str, Any], called: str) -> str:
    periods, ours, theirs = outlook.baseline.index, dates["optimum"], dates["baseline"]
    if isinstance(ours, str):
        return f"leaves {called} at its floor at the end"
    words = f"lifts {called} off its floor in {when(ours)}"
    if theirs is None or isinstance(theirs, str):
        return words + ("; the baseline is never there" if theirs is None else "; the baseline stays there")
    delay = periods.tolist().index(ours) - periods.tolist().index(theirs)
    if delay == 0:
        return f"{words}, as in the baseline"
    span = counted(abs(delay), _PERIOD_WORDS[outlook.result.baseline.frequency])
    return f"{words}, {span} {'later' if delay > 0 else 'earlier'} than in the baseline"


def _worth(outlook: Outlook, subject: str) -> str:
    result = outlook.result
    saved = result.loss_saved
    if result.baseline_loss == 0:
        return f"{subject} has a loss of {result.loss:.3g}, and the baseline none."
    if abs(saved) < 1e-9:
        return f"{subject} has the same loss as the baseline."
    if saved < -1:
        words = f"{subject} has {result.loss_ratio:.3g} times the baseline's loss"
    else:
        words = f"{subject} {'lowers' if saved > 0 else 'raises'} the loss by {share(min(abs(saved), 1.0))}"
    if result.draws is not None and saved > 0:
        words += f" on average, and raises it in {share(result.prob_worse)} of draws"
    return f"{words}."


def _called(outlook: Outlook, name: str) -> str:
    """``the policy rate`` for a labelled variable, and otherwise its name as it stands."""
    label = outlook.labels.get(name, "").partition(",")[0]
    if not label:
        return name
    plain = label[1:] == label[1:].lower()
    return f"the {label[0].lower()}{label[1:]}" if plain else f"the {label}"


def _in_percent(outlook: Outlook, name: str) -> bool:
    return outlook.units.get(name, "").casefold().replace(" ", "").startswith(("percent", "%"))


def distance(outlook: Outlook, name: str, size: float) -> str:
    """The size of a difference, in the words that suit the variable's unit."""
    if not _in_percent(outlook, name):
        return figure(abs(size))
    if name in outlook.instruments:
        return counted(round(100 * abs(size)), "basis point")
    return f"{figure(abs(size))} percentage points"
