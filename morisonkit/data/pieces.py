"""Joining a run that is in pieces, because a solver was restarted or a logger split its file."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.clocks import GAP_STEPS, OVERLOAD, STRAY_ROWS, stray_row
from morisonkit.data.record import moment
from morisonkit.data.roles import guess_roles, is_counter, list_entries, matching
from morisonkit.data.sheets import was_split
from morisonkit.data.table import Table
from morisonkit.data.time_columns import time_column

MOST_STOPS = 20  # A solver is seldom stopped and restarted more often than this in one file.
# Two loggers with the same headers may start at different times, but they then overlap by more
# than this share of the shorter file.
_BRIEF_OVERLAP = 0.25
# A restart repeats its results closely. Pieces that differ by this share of a channel's standard
# deviation may be separate runs.
_DISAGREEMENT = 0.5
_IDENTICAL = 1e-6  # In the same measure. Only the same samples, saved twice, agree as well as this.
_MEMORY = 24  # Rows that predict the next. Fewer would not tell a noisy wave from another.
_NEAR_ROWS, _MOST_CHANNELS = 2000, 8  # More would cost time, and add little evidence.
_BY_CHANCE = 0.05  # A joint is evidence if a row at random would fit it less often than this.

_Order = tuple[list[Table], str, list[Message]]  # The pieces, the evidence, and any warning.


def join_pieces(
    tables: Sequence[Table], names: Mapping[str, str], rate: float | None
) -> list[Table]:
    """Return the tables, with those that are successive pieces of one run joined into one.

    Pieces have the same columns. `names` are the user's columns for each role.
    """
    groups = defaultdict(list)
    for table in tables:
        groups[table.sheet, *((c.header, c.unit) for c in table.columns)].append(table)
    result = list(tables)
    for group in groups.values():
        if len(group) > 1:
            whole = _join(group, names, rate, tables)
            result[result.index(group[0])] = whole[0]
            result = [table for table in result if table in whole or table not in group]
    return result


def after_restarts(table: Table) -> Table:
    """Return a solver's table without the rows that a restart computed again."""
    entry = time_column(table, None, None)
    time = (entry.column if entry else table.columns[0]).values
    # A row stands if every later row has a later time. Many repeats come from rounding instead.
    is_before = np.less_equal if np.sum(np.diff(time) == 0) > MOST_STOPS else np.less
    keep = np.append(is_before(time[:-1], np.minimum.accumulate(time[::-1])[::-1][1:]), True)
    if keep.all() or not np.isfinite(time).all() or _is_stray(time):
        return table  # Reading the clock names a row that is wrong.
    restarts = np.flatnonzero(~is_before(time[:-1], time[1:])) + 1
    text = (
        f"The run in {table.name} was restarted at data row {restarts[0] + 1}"
        f"{f', and {restarts.size - 1} more times' if restarts.size > 1 else ''}. Later rows "
        f"replace earlier ones, so {np.sum(~keep):,} rows were left out, with times from "
        f"{moment(time[~keep].min())} to {moment(time[~keep].max())}."
    )
    columns = tuple(replace(column, values=column.values[keep]) for column in table.columns)
    if keep[0] and time[-1] == time.max():
        note = Message(text, code="restarted", severity="note")
        return replace(table, columns=columns, notes=(*table.notes, note))
    warning = Message(
        f"{text} The restart {'stops earlier' if keep[0] else 'begins again from the start'}, so "
        "the file may hold separate runs. If it does, save each in its own file.",
        code="separate-runs",
    )
    return replace(table, columns=columns, warnings=(*table.warnings, warning))


def _is_stray(time: FloatArray) -> bool:
    """Say whether one time is wrong. A restart that wrote only a few rows is not that."""
    at = stray_row(time)
    return at is not None and (at < time.size - STRAY_ROWS or time[at] > time[at - 1])


def _join(
    group: list[Table], names: Mapping[str, str], rate: float | None, tables: Sequence[Table]
) -> list[Table]:
    """Return one table for a group, or else its tables, to be read side by side."""
    clock = _clock_index(group, names.get("time"), rate)
    times = [_times(table, clock) for table in group]
    if all(time is not None for time in times):
        timed = {table: time for table, time in zip(group, times, strict=True) if time is not None}
        if not all(map(_is_sound, timed.values())):
            return group  # Reading the clocks names the row that is wrong.
        ordered = sorted(group, key=lambda table: timed[table][0])
        if all(_is_next(a, b, timed[a], timed[b], clock) for a, b in pairwise(ordered)):
            return [_join_by_time(ordered, timed, clock, rate)]
    if _are_instruments(group, names, tables):
        return group
    if found := _order_by_counter(group, clock) or _order_by_signal(group, clock):
        return [_join_end_to_end(*found, clock)]
    return [_with_question(group, names), *group[1:]]


def _clock_index(group: list[Table], name: str | None, rate: float | None) -> int | None:
    """Return the place of the time column, if it is the same in all the tables."""
    entries = [time_column(table, name, rate) for table in group]
    numbers = {entry.number - 1 if entry else None for entry in entries}
    return numbers.pop() if len(numbers) == 1 else None


def _times(table: Table, clock: int | None) -> FloatArray | None:
    if clock is not None:
        return table.columns[clock].values * table.columns[clock].si_factor
    if table.time is None and table.rate:
        return table.start + np.arange(table.length) / table.rate
    return table.time


def _is_sound(time: FloatArray) -> bool:
    return bool(np.isfinite(time).all() and time[-1] > time[0] and stray_row(time) is None)


def _step(time: FloatArray) -> float:
    return float(np.quantile(np.diff(time), 0.9))  # A computer's stamps repeat, so not the median.


def _is_next(a: Table, b: Table, before: FloatArray, after: FloatArray, clock: int | None) -> bool:
    """Say whether the times show that `b` follows `a`, and was not recorded beside it."""
    if after[0] - before[0] <= min(GAP_STEPS * _step(before), np.ptp(before) / 2):
        return False
    if before[-1] - after[0] < _BRIEF_OVERLAP * min(np.ptp(before), np.ptp(after)):
        return True
    return (a.simulated and b.simulated) or _difference(a, b, before, after, clock) < _IDENTICAL


def _channels(table: Table, clock: int | None) -> list[FloatArray]:
    return [
        np.where(np.abs(entry.column.values) < OVERLOAD, entry.column.values, np.nan)
        for at, entry in enumerate(list_entries([table]))
        if at != clock and not entry.column.timestamps and not is_counter(entry)
    ]


def _difference(
    a: Table, b: Table, before: FloatArray, after: FloatArray, clock: int | None
) -> float:
    """Return how much two pieces differ where they overlap, in standard deviations."""
    shared = (before >= after[0]) & (before <= after[-1])
    ratios = []
    for first, second in zip(_channels(a, clock), _channels(b, clock), strict=True):
        errors = first[shared] - np.interp(before[shared], after, second)
        errors, known = errors[np.isfinite(errors)], second[np.isfinite(second)]
        if errors.size and known.std():
            ratios.append(np.sqrt(np.mean(errors**2)) / known.std())
    return float(np.median(ratios)) if ratios else 0.0


def _join_by_time(
    ordered: list[Table], times: dict[Table, FloatArray], clock: int | None, rate: float | None
) -> Table:
    """Join pieces that share a clock. Where they overlap, the later one is used."""
    stamped = clock is not None and ordered[0].columns[clock].timestamps
    origin = times[ordered[0]][0] if stamped else 0.0
    counts, said, warnings = [], [], []
    for a, b in pairwise(ordered):
        before, after = times[a] - origin, times[b] - origin
        step, pause = _step(before), after[0] - before[-1]
        # A time that is written twice may be rounded in two ways. A computer's stamp may repeat.
        repeats = np.any(np.diff(before) == 0) and pause == 0
        count = before.size if repeats else int(np.sum(before < after[0] - step / 100))
        counts.append(count)
        spans = (
            f"{a.name} ends at {moment(before[-1])} s, and {b.name} runs from "
            f"{moment(after[0])} s to {moment(after[-1])} s"
        )
        if pause > max(np.ptp(before), np.ptp(after), GAP_STEPS * step):
            raise InputError(
                f"{spans}. The pause is longer than either file, so they seem to be separate "
                "runs. Give one run at a time.",
                code="no-overlap",
            )
        if count < before.size:
            said.append(
                f" From {moment(after[0])} s the later rows, of {b.name}, replace the last "
                f"{before.size - count:,} of {a.name}."
            )
        if pause > GAP_STEPS * step:
            warnings.append(_may_be_separate(f"{spans}, after a pause of {pause:.3g} s."))
        elif after[-1] < before[-1]:
            warnings.append(_may_be_separate(f"{spans}, so the end of the first was left out."))
        elif _difference(a, b, before, after, clock) > _DISAGREEMENT:
            warnings.append(_may_be_separate(f"{spans}. Their values differ where they overlap."))
    counts.append(ordered[-1].length)
    whole = _concatenated(ordered, counts, "in order of time." + "".join(said), warnings)
    if clock is not None:
        return whole
    time = np.concatenate([times[t][:count] for t, count in zip(ordered, counts, strict=True)])
    return replace(whole, time=time)


def _may_be_separate(cause: str) -> Message:
    return Message(
        f"{cause} They were joined. If they are separate runs, give one at a time.",
        code="separate-runs",
    )


def _are_instruments(group: list[Table], names: Mapping[str, str], tables: Sequence[Table]) -> bool:
    """Say whether the user's choices, or the names of the files, tell the tables apart."""
    entries = list_entries(tables)
    for name in names.values():
        for part in {name, *name.split("+")}:
            found = [entry for entry in matching(part, entries) if entry.table in group]
            one_table = len({entry.table for entry in found}) == 1
            # A small number means a column of the joined table as well as one of the first file.
            by_number = re.fullmatch(r"(column )?\d+", part.strip())
            if one_table and not (by_number and found[0].table is group[0]):
                return True
    one_name = len({table.name for table in group}) == 1
    if one_name and was_split(group[0]):
        return True
    if any(column.header for column in group[0].columns):
        return False
    has_role = any(guess_roles([entry for entry in entries if entry.table in group]))
    return has_role or len({re.sub(r"[\W\d_]", "", table.name) for table in group}) > 1


def _order_by_counter(group: list[Table], clock: int | None) -> _Order | None:
    """Return the order in which a counter or a timestamp runs on from each file to the next."""
    for at, entry in enumerate(list_entries(group[:1])):
        if at != clock and (entry.column.timestamps or is_counter(entry)):
            values = {table: table.columns[at].values for table in group}
            ordered = sorted(group, key=lambda t: values[t][0])
            if all(
                values[a][0] < values[b][0]
                and 0 <= values[b][0] - values[a][-1] <= 1.5 * np.diff(values[a]).max()
                for a, b in pairwise(ordered)
            ):
                return ordered, f"'{entry.label}' continues", []
    return None


def _order_by_signal(group: list[Table], clock: int | None) -> _Order | None:
    """Return the order of the files' names, if the signals run on across every joint."""
    ordered = sorted(group, key=lambda table: _natural(table.name))
    if all(_runs_on(_channels(a, clock), _channels(b, clock)) for a, b in pairwise(ordered)):
        doubt = _may_be_separate("No clock shows that the files follow each other.")
        return ordered, "the signals continue", [doubt]
    return None


def _natural(name: str) -> list[str]:
    """Return a key that puts run.csv before run_2.csv, and that before run_10.csv."""
    return [part.zfill(30) for part in re.findall(r"\d+|[^\W\d_]+", re.sub(r"\.\D\w*$", "", name))]


def _runs_on(first: list[FloatArray], second: list[FloatArray]) -> bool:
    """Say whether the end of `first` predicts the start of `second`, and few of its other rows.

    In still water any two files fit each other, so that is no evidence.
    """
    if not first or min(first[0].size, second[0].size) < 4 * _MEMORY:
        return False
    fits, active = np.array([True]), False
    for whole_a, whole_b in list(zip(first, second, strict=True))[:_MOST_CHANNELS]:
        a, b = whole_a[-_NEAR_ROWS:], whole_b[:_NEAR_ROWS]
        joint = np.r_[a[-_MEMORY:], b[:_MEMORY]]
        if np.isfinite(joint).all() and np.ptp(joint):
            active |= bool(np.ptp(joint) > np.nanstd(np.r_[whole_a, whole_b]) / 10)
            fits = fits & _predicted(a - joint.mean(), b - joint.mean())
    return bool(active and fits[0] and fits.mean() < _BY_CHANCE)


def _predicted(a: FloatArray, b: FloatArray) -> BoolArray:
    """Say for each row of `b` whether it could follow `a`, by linear prediction."""
    inside = np.vstack([sliding_window_view(each, _MEMORY + 1) for each in (a, b)])
    inside = inside[np.isfinite(inside).all(axis=1)]
    starts = sliding_window_view(b, _MEMORY)
    if len(inside) < 4 * _MEMORY:
        return np.ones(len(starts), dtype=bool)
    # These weights give the error of predicting a row from the rows before it.
    weights = np.append(-np.linalg.lstsq(inside[:, :-1], inside[:, -1], rcond=1e-6)[0], 1)
    usual = sliding_window_view((inside @ weights) ** 2, _MEMORY).sum(axis=1)
    joints = np.hstack([np.tile(a[-_MEMORY:], (len(starts), 1)), starts])
    errors = ((sliding_window_view(joints, _MEMORY + 1, axis=1) @ weights) ** 2).sum(axis=1)
    # The weights were not fitted to the joint, so its errors may be larger than the usual ones.
    return np.asarray(~(errors > 2 * np.quantile(usual, 0.9)))


def _join_end_to_end(
    ordered: list[Table], evidence: str, warnings: list[Message], clock: int | None
) -> Table:
    """Join pieces that have no clock, or whose clock starts again in each."""
    how = f"end to end, because {evidence} from each to the next."
    whole = _concatenated(ordered, [table.length for table in ordered], how, warnings)
    own = [table.time if clock is None else table.columns[clock].values for table in ordered]
    times = [time for time in own if time is not None]
    if len(times) < len(own):
        return replace(whole, time=None)
    for at, time in enumerate(times[1:]):
        before = times[at]
        times[at + 1] = time - time[0] + before[-1] + np.ptp(before) / (before.size - 1)
    if clock is None:
        return replace(whole, time=np.concatenate(times))
    columns = list(whole.columns)
    columns[clock] = replace(columns[clock], values=np.concatenate(times))
    return replace(whole, columns=tuple(columns))


def _concatenated(
    ordered: list[Table], counts: list[int], how: str, warnings: list[Message]
) -> Table:
    """Return one table from the first `counts` rows of each piece."""
    pieces = list(zip(ordered, counts, np.cumsum([0, *counts[:-1]]).tolist(), strict=True))
    columns = []
    for at, column in enumerate(ordered[0].columns):
        values = np.concatenate([table.columns[at].values[:count] for table, count, _ in pieces])
        unread = [
            (cell[0] + start, cell[1])
            for table, count, start in pieces
            if (cell := table.columns[at].unread) and cell[0] < count
        ]
        columns.append(replace(column, values=values, unread=unread[0] if unread else None))
    names = [table.name for table in ordered]
    text = f"{', '.join(names)} were joined as pieces of one run, {how}"
    return replace(
        ordered[0],
        name=" + ".join(dict.fromkeys(names)),
        columns=tuple(columns),
        empty_rows=tuple(start + row for table, _, start in pieces for row in table.empty_rows),
        blank_lines=tuple(line for table in ordered for line in table.blank_lines),
        simulated=any(table.simulated for table in ordered),
        left_out=tuple(part for table in ordered for part in table.left_out),
        notes=(
            *(note for table in ordered for note in table.notes),
            Message(text, code="pieces-joined", severity="note"),
        ),
        warnings=(*(warning for table in ordered for warning in table.warnings), *warnings),
    )


def _with_question(group: list[Table], names: Mapping[str, str]) -> Table:
    """Return the first table with a warning, or raise it where no channel could get its role."""
    question = Message(
        f"{', '.join(table.name for table in group)} have the same columns, but neither their "
        "times nor their values show that one continues another, so they were not joined. Are "
        "they separate runs? Then give one at a time. Are they different instruments? Then choose "
        "each column by its number",
        Remedy(o.COLUMNS),
        ". Are they pieces of one run? Then put their rows in one file, or give them a time "
        "column that runs on from each to the next.",
        code="same-columns",
    )
    roles = set(guess_roles(list_entries(group[:1]))) - {None, "time"}
    if len(roles) > 1 and not any(name for role, name in names.items() if role != "time"):
        raise InputError(question)
    return replace(group[0], warnings=(*group[0].warnings, question))
