"""A result as HTML, for notebooks and reports. Users' text stays text."""

import html

import pandas as pd


def page(
    summary: str,
    table: pd.DataFrame,
    observations: pd.DataFrame | None,
    warnings: list[str],
    most: int,
) -> str:
    """Return the paragraph, the warnings, and up to ``most`` rows of each table."""
    parts = [f"<p>{html.escape(summary)}</p>"]
    if warnings:
        items = "".join(f"<li>{html.escape(text)}</li>" for text in warnings)
        parts.append(f"<p><strong>Warnings</strong></p><ul>{items}</ul>")
    # FIF keeps the first time in single precision, which makes 0 look like -1.5e-09.
    parts.append(_table(table.round(dict.fromkeys(("tmin", "tmax", "peak_time"), 6)), most))
    if observations is not None:
        title = f"Observations: {observations.used.sum():,} of {len(observations):,} used"
        rows = _table(overview(observations), max(most, 200), shorten=False)
        parts.append(f"<details><summary><strong>{title}</strong></summary>{rows}</details>")
    # The class keeps MathJax, in notebooks, from reading a dollar sign as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def overview(observations: pd.DataFrame) -> pd.DataFrame:
    """Return the observations with each object's like trials on one row."""
    trials = observations.n_trials.fillna(1).eq(1) & observations.source.str.endswith("]")
    if len(observations) > 60 and trials.mean() > 0.5:
        holder = observations.source.str.replace(r"\[\d+\]$", "", regex=True)
        keys = ["source", "subject", "condition", "used", "reason"]
        rows = observations.assign(source=holder.where(trials, observations.source))
        counts = rows.assign(n_trials=rows.n_trials.fillna(1)).groupby(
            keys, dropna=False, sort=False
        )
        observations = counts.n_trials.sum().reset_index()[list(observations.columns[:6])]
    return observations.astype(object).where(observations.notna(), "")


def _table(table: pd.DataFrame, most: int, shorten: bool = True) -> str:
    rest = f"<p>The first {most} of {len(table):,} rows.</p>" if len(table) > most else ""
    rows = table.head(most)
    if shorten:
        rows = rows.map(lambda x: x[:57] + "…" if isinstance(x, str) and len(x) > 60 else x)
    cells = rows.to_html(
        index=False,
        border=0,
        float_format="{:.4g}".format,
        classes="table table-sm",
        justify="left",
    )
    return f'<div style="overflow: auto; max-height: 26em; white-space: nowrap">{cells}</div>{rest}'
