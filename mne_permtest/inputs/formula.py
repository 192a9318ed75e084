"""A model formula into the regressors of one effect.

With groups, the model has two levels. Each subject's data are reduced to the contrasts of the
effect's within-subject part, and the between-subject terms that the formula crosses with that
part model those contrasts. This is the effect's error stratum in repeated-measures ANOVA.
Orthonormal sum-to-zero codes make the tests of type III.
"""

from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from ..core import Array
from ..core.design import Design, Regressors
from ..core.relabellings import holds_one_label_each
from ..messages import listed, warn
from .assignment import Assignment, Display, describe_sample, median_split
from .choosing import Choice, own_names
from .columns import column_names, named_column, tidy
from .factors import Expression, Factor, Term, parse
from .pooling import pool, ranks
from .question import Question
from .subjects import Subjects, confirm, find_subjects
from .table import Table


def assign_formula(table: Table, choice: Choice, question: Question) -> Assignment:
    """Work out the test of one effect."""
    available = _available(table)
    terms = parse(question.formula, "formula", available)
    tested = _find_effect(question.effect, terms, available)
    expressions = [Expression(name, available) for name in sorted(set().union(*terms))]
    frame = _columns(table, choice, sorted({c for e in expressions for c in e.columns}), available)
    subjects = find_subjects(table, choice, np.zeros(len(table), int), question)
    _check_subjects(table, choice, subjects, frame, available)
    factors = _evaluate(table, expressions, frame)
    subjects, units = confirm(table, subjects), subjects.units.codes
    within = [name for name, f in factors.items() if _varies(f, units[table.used])]
    if not within:
        _warn_of_pooled_conditions(table, choice, units)
    position = np.cumsum(table.used) - 1  # of each row among those that the factors have
    pooled = pool(
        table, [units, *(key[position] for key in _cells(table, factors, within))], question.pooling
    )
    factors = {n: Factor(f.values[position[pooled.first]], f.levels) for n, f in factors.items()}
    codes, subject = np.unique(units[pooled.first], return_inverse=True)
    names = [f"subject {subjects.units.names[code]}" for code in codes] if within else []
    regressors = _regressors(terms, tested, factors, within, subject, names)
    design = Design("formula", subject, regressors=regressors)
    name = ":".join(tested) if question.effect is None else question.effect
    sample = describe_sample(table, subjects, pooled, design)
    return Assignment(table, pooled, design, [name], _display(tested, factors, subject), sample)


def _cells(table: Table, factors: dict[str, Factor], within: list[str]) -> list[Array]:
    """Return the keys in which a subject's rows must agree to be pooled."""
    if all(factors[name].levels for name in within):
        return [factors[name].values for name in within]
    return [np.flatnonzero(table.used)]  # a slope within subjects needs every row


def _warn_of_pooled_conditions(table: Table, choice: Choice, units: Array) -> None:
    """Warn where the same data, with a label or score as ``y``, would be subtracted."""
    rows = table.used if choice.within else table.used & ~table.is_trial
    names = choice.within or own_names(table)
    if rows.any() and not holds_one_label_each(names.codes[rows], units[rows]):
        warn(
            f"The formula has no term for the conditions ({listed(names.among(rows).names)}), so "
            "it tests each subject's mean over them. To test their difference, cross it with "
            "condition: formula='group * condition', effect='group:condition'."
        )


def _varies(factor: Factor, units: Array) -> bool:
    columns = factor.values.reshape(len(units), -1).T
    return not all(holds_one_label_each(column, units) for column in columns)


def _available(table: Table) -> dict[str, object]:
    """Return the names that a formula may use, each with its column's own label."""
    given = [] if table.frame is None else list(table.frame.columns)
    own = {str(label): label for label in (*column_names(table.recordings), *given)}
    return {"condition": None, **own}


def _columns(
    table: Table, choice: Choice, needed: list[str], available: dict[str, object]
) -> pd.DataFrame:
    """Return the needed columns, from the table given, the metadata or the conditions' names."""
    if unknown := [name for name in needed if name not in available]:
        raise ValueError(
            f"Unknown columns: {listed(map(repr, unknown))}. Those that exist: "
            f"{listed(available, 40)}. Pass a DataFrame as y, or add them to the epochs' metadata."
        )
    return pd.DataFrame({name: _tidied(_column(table, choice, available[name])) for name in needed})


def _column(table: Table, choice: Choice, label: object) -> pd.Series:
    if table.frame is not None and table.y is not None and label in table.frame:
        if table.frame[label].ndim > 1:
            raise ValueError(f"The table has two columns named {str(label)!r}. Rename one.")
        lines = np.nan_to_num(table.y.values.astype(float)).astype(int)
        return table.frame[label].iloc[lines].reset_index(drop=True)
    if label is None:
        return pd.Series((choice.within or own_names(table)).per_row(), dtype=object)
    column = pd.Series(named_column(table.recordings, label, "The formula").values)
    metadata = table.recordings[0].metadata
    if metadata is not None and str(getattr(metadata.get(label), "dtype", "")) == "category":
        return column.astype("category")
    return column


def _tidied(column: pd.Series) -> pd.Series:
    is_text = column.dtype == object or isinstance(column.dtype, pd.StringDtype)
    return pd.Series(tidy(column.to_numpy(object)), dtype=object) if is_text else column


def _evaluate(
    table: Table, expressions: list[Expression], frame: pd.DataFrame
) -> dict[str, Factor]:
    """Leave out rows without a value or a level, and return the factors on those that remain."""
    missing = frame.isna() & table.used[:, None]
    if (rows := missing.any(axis=1).to_numpy()).any():
        names = listed(frame.columns[missing.any()])
        warn(
            f"Left out {rows.sum()} of {table.used.sum()} observations with missing values in "
            f"{names}: {table.describe(rows)}."
        )
        table.leave_out(rows, f"a value of {names} is missing")
    while True:
        used = table.used
        if used.sum() < 3:
            raise ValueError(
                f"Too few observations: only {used.sum()} have all the formula's values."
                f"{table.reasons()}"
            )
        own = frame[used].reset_index(drop=True)
        factors = {e.written: e.evaluate(own) for e in expressions}
        for name, factor in factors.items():
            if factor.levels is not None:
                outside = np.flatnonzero(used)[factor.values < 0]
                table.leave_out(np.isin(np.arange(len(table)), outside), f"no level of {name}")
        if table.used.sum() == used.sum():
            return factors


def _check_subjects(
    table: Table,
    choice: Choice,
    subjects: Subjects,
    frame: pd.DataFrame,
    available: dict[str, object],
) -> None:
    """Catch subjects that the model would not know of."""
    if subjects.linked:
        return
    trials = subjects.of_rows and table.recordings[0].kind != "array"
    if "condition" in frame and available["condition"] is None and not trials:
        codes = (choice.within or own_names(table)).codes
        first = ranks(table.used, subjects.units.codes, codes)[1]
        if len(set(np.unique(codes[first], return_counts=True)[1])) == 1:
            raise ValueError(
                "The conditions have equally many observations, so the design is ambiguous. Pass "
                "groups= with each observation's subject, also if all are different subjects."
            )


def _matrices(
    terms: list[Term], factors: dict[str, Factor], rows: Array, owner: str
) -> list[Array]:
    """Return each term's columns, having checked that all can be estimated."""
    blocks: list[Array] = []
    for term in terms:
        _require_cells(term, factors, rows, owner)
        parts = [factors[name].columns(rows).T for name in term]
        blocks.append(reduce(linalg.khatri_rao, parts, np.ones((1, len(rows)))).T)
        model = np.hstack(blocks)
        if np.linalg.matrix_rank(model, 1e-7 * np.sqrt(len(rows))) < model.shape[1]:
            earlier = listed(":".join(t) or "the intercept" for t in terms[: len(blocks) - 1])
            raise ValueError(
                f"In {owner} ({len(rows)} observations), the term {':'.join(term)!r} is collinear "
                f"with the terms before it ({earlier}). Take one of them out of the formula."
            )
    return blocks


def _require_cells(term: Term, factors: dict[str, Factor], rows: Array, owner: str) -> None:
    crossed = {name: levels for name in term if (levels := factors[name].levels) is not None}
    seen = set(zip(*(factors[name].values[rows].tolist() for name in crossed)))
    for cell in np.ndindex(*map(len, crossed.values())):
        if cell and cell not in seen:
            names = (f"{name}={crossed[name][i]}" for name, i in zip(crossed, cell))
            raise ValueError(
                f"Missing cell: {owner} has no observation with {listed(names)}. Leave out "
                "that subject or level, or the terms that need the cell."
            )


def _find_effect(effect: str | None, terms: list[Term], columns: dict[str, object]) -> Term:
    names = listed(repr(":".join(term)) for term in terms)
    if effect is None and len(terms) != 1:
        raise ValueError(f"Set effect to the term of the formula to test: one of {names}.")
    wanted = terms if effect is None else parse(effect, "effect", columns)
    if len(wanted) != 1 or wanted[0] not in terms:
        raise ValueError(f"effect={effect!r} is not a term of the formula. Its terms are {names}.")
    for term in terms:
        for part in combinations(term, len(term) - 1):
            if part and part not in terms:
                raise ValueError(
                    f"The formula has {':'.join(term)!r} without {':'.join(part)!r}, whose effect "
                    f"would leak into the test. Write {' * '.join(term)!r}."
                )
    return wanted[0]


def _split(term: Term, within: list[str]) -> tuple[Term, Term]:
    """Return a term's part within subjects, and its part between them."""
    return tuple(n for n in term if n in within), tuple(n for n in term if n not in within)


def _within_terms(terms: list[Term], factors: dict[str, Factor], within: list[str]) -> list[Term]:
    """Cross the within-subject factors fully, so that each effect has its own error term."""
    crossed = [name for name in within if factors[name].levels is not None]
    own = [t for size in range(len(crossed) + 1) for t in combinations(crossed, size)]
    return list(dict.fromkeys([*own, *(_split(term, within)[0] for term in terms)]))


def _contrasts(
    terms: list[Term], stratum: Term, factors: dict[str, Factor], subject: Array, names: list[str]
) -> sparse.csr_array:
    """Return the matrix from the observations, sorted by subject, to each one's coefficients."""
    pieces = []
    for i, name in enumerate(names):
        blocks = _matrices(terms, factors, np.flatnonzero(subject == i), name)
        ends = np.cumsum([block.shape[1] for block in blocks])
        pieces.append(np.split(np.linalg.pinv(np.hstack(blocks)), ends)[terms.index(stratum)])
    return sparse.csr_array(sparse.block_diag([sparse.coo_array(p) for p in pieces]))


def _regressors(
    terms: list[Term],
    tested: Term,
    factors: dict[str, Factor],
    within: list[str],
    subject: Array,
    names: list[str],
) -> Regressors:
    (stratum, between), contrasts = _split(tested, within), None
    if within:
        own = _within_terms(terms, factors, within)
        contrasts = _contrasts(own, stratum, factors, subject, names)
    parts = [_split(term, within) for term in terms]
    model = list(dict.fromkeys([(), *(outer for inner, outer in parts if inner == stratum)]))
    leaders = np.unique(subject, return_index=True)[1]
    # Covariates are centred over subjects, so that other effects are tested at their mean.
    factors = {
        name: f if f.levels else Factor(f.values - f.values[leaders].mean(axis=0))
        for name, f in factors.items()
    }
    blocks = _matrices(model, factors, leaders, "the study")
    if len(leaders) <= sum(block.shape[1] for block in blocks):
        raise ValueError(
            f"Too few observations: {len(leaders)} independent ones leave no error term for "
            f"{':'.join(tested)!r}. Simplify the formula, or check groups."
        )
    effect = blocks.pop(model.index(between))
    nuisance = np.hstack([np.empty((len(leaders), 0)), *blocks])
    signed = all(factors[name].values.shape[1:] == (1,) for name in tested)
    cells = _variance_groups(between or tuple(set().union(*model)), factors, leaders)
    return Regressors(effect, nuisance, cells, signed, not between, contrasts)


def _variance_groups(names: Term, factors: dict[str, Factor], leaders: Array) -> Array:
    """Return each subject's cell of these between-subject factors."""
    codes = [factors[name].values[leaders] for name in sorted(names) if factors[name].levels]
    return ranks(np.ones(len(leaders), bool), np.zeros(len(leaders)), *codes)[0]


def _display(tested: Term, factors: dict[str, Factor], subject: Array) -> Display:
    """Show each subject's mean in each cell of the effect."""
    parts = [
        Display(f.levels, f.values) if f.levels else median_split(f.values[:, 0], name)
        for name, f in factors.items()
        if name in tested
    ]
    everything = np.ones(len(subject), bool)
    cell, first = ranks(everything, *(part.labels for part in parts))
    names = [", ".join(part.names[part.labels[row]] for part in parts) for row in first]
    target, first = ranks(everything, cell, subject)
    weights = sparse.csr_array((1 / np.bincount(target)[target], (target, np.arange(len(target)))))
    return Display(names, cell[first], weights)
