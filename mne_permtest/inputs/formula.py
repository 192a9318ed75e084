"""A model formula into the regressors of one effect.

With groups, the model has two levels. Each subject's data are reduced to the contrasts of the
effect's within-subject part, and the between-subject terms that the formula crosses with that
part model those contrasts. This is the effect's error stratum in repeated-measures ANOVA.
Orthonormal sum-to-zero codes make the tests of type III.
"""

from collections import Counter
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from scipy import linalg, sparse

from ..core import Array
from ..core.design import Design, Regressors
from ..core.relabellings import holds_one_label_each
from ..messages import listed, warn
from .designs import Assignment, Display, median_split, merge_rows, row_units
from .labels import Labels, encode, find_conditions, find_groups, own_names, per_row
from .recordings import Collection, objects

Term = tuple[str, ...]


@dataclass(frozen=True)
class _Factor:
    """A variable's value in each row: a level's code, or a standardised number."""

    values: Array
    levels: list[str] | None

    def columns(self, rows: Array) -> Array:
        if self.levels is None:
            return self.values[rows, None]
        return (linalg.helmert(len(self.levels)).T * np.sqrt(len(self.levels)))[self.values[rows]]


def _parse(formula: Any, name: str) -> tuple[list[Term], set[str]]:
    """Return the terms other than the intercept, and the columns that they use."""
    if not isinstance(formula, str):
        raise ValueError(f"{name} must be text, such as 'a * b + age'; got {formula!r}.")
    if "|" in formula or "Error(" in formula or "~" in formula.strip()[1:]:
        raise ValueError(
            f"{name}={formula!r} should hold fixed terms only, such as 'a * b + age'. The data "
            "are the response, and subjects are given as groups=."
        )
    try:
        parsed = formulaic.Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(f"{name}={formula!r} cannot be parsed: {reason}") from None
    terms = [tuple(sorted(factor.expr for factor in term.factors)) for term in parsed]
    if ("1",) not in terms:
        raise ValueError(
            f"{name}={formula!r} removes the intercept, which the tests need. Keep it."
        )
    return [term for term in terms if term != ("1",)], set(map(str, parsed.required_variables))


def _table(found: Collection, table: Any, needed: set[str], condition: Array) -> pd.DataFrame:
    """Return the needed columns, from the table given, the metadata or the conditions' names."""
    if table is not None and not isinstance(table, pd.DataFrame):
        raise ValueError("With a formula, y must be a DataFrame with a row per observation.")
    columns: dict[str, Any] = {"condition": condition}
    if all(r.metadata is not None for r in found.recordings):
        columns.update(pd.concat([r.metadata for r in found.recordings]).items())
    if table is not None:
        rows = per_row(found, np.arange(len(table)), "The table").astype(int)
        columns.update(table.iloc[rows].items())
    if unknown := sorted(needed - set(columns)):
        raise ValueError(
            f"Unknown columns: {listed(map(repr, unknown))}. Those that exist: "
            f"{listed(columns, 40)}. Pass a DataFrame as y, or add them to the epochs' metadata."
        )
    return pd.DataFrame({n: pd.Series(columns[n]).reset_index(drop=True) for n in sorted(needed)})


def _evaluate(expression: str, table: pd.DataFrame) -> _Factor:
    plain = expression in table
    if plain and not pd.api.types.is_numeric_dtype(table[expression].infer_objects()):
        values = table[expression].to_numpy(object)
    elif plain:
        values = table[expression].infer_objects().to_numpy()
        values = values.astype(object if values.dtype == bool else float)
    else:
        try:
            matrix = formulaic.model_matrix(
                f"0 + {expression}", table, na_action="ignore", context={}
            )
        except FormulaicError as error:
            raise ValueError(f"The formula's {expression} cannot be evaluated: {error}") from None
        values = np.asarray(matrix, float)
        if expression.startswith("C("):
            levels = [str(name)[len(expression) + 1 : -1] for name in matrix.columns]
            values = np.array(levels, object)[values.argmax(axis=1)]
        elif values.shape[1] > 1:
            raise ValueError(f"{expression} makes several columns. Write each as its own term.")
    values = values.ravel()
    if len(set(values)) < 2:
        raise ValueError(f"{expression!r} has only one value. Take it out of the formula.")
    if values.dtype == object:
        labels = encode(values, expression)
        return _Factor(labels.codes, labels.names)
    if not np.isfinite(values).all():
        raise ValueError(f"{expression!r} has values that are not finite. Correct or drop them.")
    return _Factor((values - values.mean()) / values.std(), None)


def _matrices(
    terms: list[Term], factors: dict[str, _Factor], rows: Array, owner: str
) -> list[Array]:
    """Return each term's columns, having checked that all can be estimated."""
    blocks: list[Array] = []
    for term in terms:
        crossed = [name for name in term if factors[name].levels is not None]
        seen = set(zip(*(factors[name].values[rows].tolist() for name in crossed)))
        for cell in np.ndindex(*(len(factors[name].levels or ()) for name in crossed)):
            if cell and cell not in seen:
                names = (f"{n}={(factors[n].levels or [])[i]}" for n, i in zip(crossed, cell))
                raise ValueError(
                    f"Missing cell: {owner} has no observation with {listed(names)}. Leave out "
                    "that subject or level, or the terms that need the cell."
                )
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


def _find_effect(effect: Any, terms: list[Term]) -> Term:
    names = listed(repr(":".join(term)) for term in terms)
    if effect is None and len(terms) != 1:
        raise ValueError(f"Set effect to the term of the formula to test: one of {names}.")
    wanted = terms if effect is None else _parse(effect, "effect")[0]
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


def _check_subjects(
    found: Collection, table: Any, grouping: Labels | None, needed: set[str]
) -> None:
    """Catch subjects that the model would not know of, or that contradict the layout of X."""
    if grouping is None:
        table = found.recordings[0].metadata if table is None else table
        for name in set(getattr(table, "columns", ())) - needed:
            is_subject = str(name).lower().removesuffix("_id") in (
                "subject",
                "participant",
                "sub",
                "id",
            )
            if is_subject and 1 < table[name].nunique() < len(table):
                warn(
                    f"The column {name!r} repeats, but all rows count as independent. Pass "
                    f"groups={name!r}."
                )
    elif found.unit == "subject" and not holds_one_label_each(
        grouping.codes, found.spread([r.item for r in found.recordings]).astype(int)
    ):
        raise ValueError(
            "groups varies within an item of X, whose items are the subjects. Put the table's rows "
            "in the order of X, or leave groups out."
        )


def assign_formula(
    found: Collection, table: Any, groups: Any, conditions: Any, formula: str, effect: Any
) -> Assignment:
    """Work out the test of one effect."""
    terms, needed = _parse(formula, "formula")
    tested = _find_effect(effect, terms)
    by_column = {groups} if isinstance(groups, str) else set()
    condition, chosen = own_names(found)[0], np.ones(found.sizes.sum(), bool)
    if conditions is not None:
        labels = find_conditions(found, None, conditions, pool=True)
        condition, chosen = objects([*labels.names, ""])[labels.codes], labels.codes >= 0
    by_name = "condition" in needed and "condition" not in getattr(table, "columns", ())
    given, table = table, _table(found, table, needed | by_column, condition)
    grouping = find_groups(found, table[groups] if by_column else groups)
    _check_subjects(found, given, grouping, needed)
    sizes = set(Counter(condition[chosen]).values())
    if by_name and grouping is None and found.unit != "trial" and len(sizes) == 1:
        raise ValueError(
            "The conditions have equally many observations, so the design is ambiguous. Pass "
            "groups= with each observation's subject, also if all are different subjects."
        )
    keep = table[sorted(needed)].notna().all(axis=1).to_numpy() | ~chosen
    if not keep.all():
        warn(
            f"Left out {np.sum(~keep)} of {len(keep)} observations with missing values in "
            f"{listed(n for n in sorted(needed) if table[n].isna().any())}: "
            f"numbers {listed(np.flatnonzero(~keep))}."
        )
    keep &= chosen
    if grouping is not None:
        keep &= grouping.codes >= 0
    if keep.sum() < 3:
        raise ValueError(f"Too few observations: only {keep.sum()} have all the formula's values.")
    subject = (row_units(found) if grouping is None else grouping.codes)[keep]
    table = table[keep].reset_index(drop=True)
    for name in table.select_dtypes("category"):
        table[name] = table[name].cat.remove_unused_categories()
    factors = {name: _evaluate(name, table) for name in sorted(set().union(*terms))}
    within = [n for n, f in factors.items() if not holds_one_label_each(f.values, subject)]
    slopes = [name for name in within if factors[name].levels is None]
    cells = [np.arange(len(subject))] if slopes else [factors[name].values for name in within]
    merged, first = merge_rows(np.ones(len(subject), bool), subject, *cells)
    observation = np.full(len(keep), -1)
    observation[keep] = merged
    factors = {name: _Factor(f.values[first], f.levels) for name, f in factors.items()}
    codes, subject = np.unique(subject[first], return_inverse=True)
    names = [f"subject {grouping.names[code]}" if grouping else "" for code in codes]
    regressors = _regressors(terms, tested, factors, within, subject, names)
    name = ":".join(tested) if effect is None else effect
    unit = found.unit if grouping is None else "subject"
    design = Design("formula", subject, regressors=regressors)
    return Assignment(design, observation, [name], _display(tested, factors, subject), unit)


def _regressors(
    terms: list[Term],
    tested: Term,
    factors: dict[str, _Factor],
    within: list[str],
    subject: Array,
    names: list[str],
) -> Regressors:
    def split(term: Term) -> tuple[Term, Term]:
        return tuple(n for n in term if n in within), tuple(n for n in term if n not in within)

    stratum, between = split(tested)
    contrasts = None
    if within:
        # Within-subject factors are fully crossed, so that each effect has its own error term.
        crossed = [name for name in within if factors[name].levels is not None]
        own = [t for size in range(len(crossed) + 1) for t in combinations(crossed, size)]
        own = list(dict.fromkeys([*own, *(split(term)[0] for term in terms)]))
        pieces = []
        for i, name in enumerate(names):  # observations are sorted by subject
            blocks = _matrices(own, factors, np.flatnonzero(subject == i), name)
            ends = np.cumsum([block.shape[1] for block in blocks])
            pieces.append(np.split(np.linalg.pinv(np.hstack(blocks)), ends)[own.index(stratum)])
        contrasts = sparse.csr_array(sparse.block_diag([sparse.coo_array(p) for p in pieces]))
    model = list(dict.fromkeys([(), *(split(t)[1] for t in terms if split(t)[0] == stratum)]))
    leaders = np.unique(subject, return_index=True)[1]
    # Covariates are centred over subjects, so that other effects are tested at their mean.
    factors = {
        name: f if f.levels else _Factor(f.values - f.values[leaders].mean(), None)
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
    signed = all(factors[name].levels is None for name in tested)
    return Regressors(effect, nuisance, signed, not between, contrasts)


def _display(tested: Term, factors: dict[str, _Factor], subject: Array) -> Display:
    """Show each subject's mean in each cell of the effect."""
    parts = [
        Display(f.levels, f.values) if f.levels else median_split(f.values, name)
        for name, f in factors.items()
        if name in tested
    ]
    everything = np.ones(len(subject), bool)
    cell, first = merge_rows(everything, *(part.labels for part in parts))
    names = [", ".join(part.names[part.labels[row]] for part in parts) for row in first]
    target, first = merge_rows(everything, cell, subject)
    weights = sparse.csr_array((1 / np.bincount(target)[target], (target, np.arange(len(target)))))
    return Display(names, cell[first], weights)
