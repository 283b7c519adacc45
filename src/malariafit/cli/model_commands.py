"""Commands that analyse a model at given values."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import malariafit
from malariafit.cli.options import JSON
from malariafit.errors import MalariafitError

_HORIZON = click.option(
    "--horizon", type=float, metavar="T", help="The horizon, in the model's time unit.  [default: the model file's]"
)


def _number(text: str) -> float:
    from malariafit.model.expressions import parse

    return float(parse(text, {}))


def _assignments(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for text in given:
        name, _sign, value = text.partition("=")
        try:
            numbers = [_number(part) for part in value.split(":")]
        except MalariafitError:
            numbers = []
        if len(numbers) != 1 + str(option.metavar).count(":"):
            raise MalariafitError(f'{option.opts[0]} "{text}": write {option.metavar}, with numbers.')
        found[name.strip()] = numbers[0] if len(numbers) == 1 else tuple(numbers)
    return found


def _on_a_model(function: Callable) -> click.Command:
    text = "Set a parameter, an initial value or a constant control. Repeatable."
    values = click.option("--set", "values", multiple=True, metavar="NAME=VALUE", callback=_assignments, help=text)
    return click.command(
        epilog="MODEL is a model file, or one of two_latency, vector_bias, seasonal, climate, immigration, "
        "annual, district, programme, ross_macdonald and vivax."
    )(click.argument("model")(values(function)))


def _show(result: Mapping[str, Any], as_json: bool) -> None:
    from malariafit.results.files import plain

    if as_json:
        click.echo(json.dumps(plain(result), indent=1))
        return
    for key, value in result.items():
        if isinstance(value, float):
            value = f"{value:.6f}" if 0.1 <= abs(value) < 1e4 else f"{value:.7g}"
        if value not in (None, ""):
            click.echo(f"{key}: {value}")


def _table(rows: Iterable[Mapping[str, Any]], as_json: bool = False) -> None:
    from malariafit.results.tables import csv_text

    sys.stdout.write(json.dumps(list(rows), indent=1) + "\n" if as_json else csv_text(rows))


@_on_a_model
@JSON
def r0(model: str, values: dict[str, float], as_json: bool) -> None:
    """The reproduction number, as a number and a formula."""
    found = malariafit.r0(model, values)
    numbers = {key: getattr(found, key) for key in ("r0", "r0_squared", "type_reproduction_number")}
    _show({**numbers, **found.others, "formula": found.formula, "note": found.note}, as_json)


@_on_a_model
@_HORIZON
@click.option("--points", type=int, default=201, show_default=True, help="Times to print.")
def simulate(model: str, values: dict[str, float], horizon: float | None, points: int) -> None:
    """Trajectories, as CSV."""
    from malariafit.results.tables import rows_of

    _table(rows_of(malariafit.simulate(model, values, horizon, points)))


def _control_fields(found: Any) -> dict[str, Any]:
    return {key: getattr(found, key) for key in ("J", "J0", "cost", "cases_averted", "converged")}


@_on_a_model
@click.option("--use", metavar="u1,u3", help="The controls to use.  [default: all]")
@_HORIZON
@click.option("--schedule", is_flag=True, help="Print the controls over time instead, as CSV.")
@JSON
def control(
    model: str, values: dict[str, float], use: str | None, horizon: float | None, schedule: bool, as_json: bool
) -> None:
    """The optimal control of a model's own problem. It is not advice: for real campaigns, see `plan`."""
    from malariafit.results.tables import rows_of

    found = malariafit.optimal_control(model, values, use and [name.strip() for name in use.split(",")], horizon)
    if schedule:
        _table(rows_of({"t": found.times, **found.controls}), as_json)
    else:
        _show(_control_fields(found), as_json)
    if not found.converged:
        click.echo("warning: the sweep did not converge, so this is not known to be the optimum.", err=True)


@_on_a_model
@_HORIZON
@JSON
def strategies(model: str, values: dict[str, float], horizon: float | None, as_json: bool) -> None:
    """Every combination of controls, with ACER, ICER and the frontier, as CSV.

    This is the model's own problem, not advice: for real campaigns, see `plan`.
    """
    found = malariafit.compare_strategies(model, values, horizon)
    rows = ({"strategy": name} | _control_fields(best) | asdict(standing) for name, (best, standing) in found.items())
    _table(rows, as_json)


@_on_a_model
@JSON
def equilibria(model: str, values: dict[str, float], as_json: bool) -> None:
    """Disease-free and endemic states and their stability, as CSV."""
    found = malariafit.equilibria(model, values)
    rows = [
        {
            "kind": each.kind,
            "stable": each.stable,
            "largest_real_eigenvalue": max((v.real for v in each.eigenvalues), default=0.0),
        }
        | each.state
        for each in found.states
    ]
    if as_json:
        _show({"equilibria": rows, "notes": found.notes}, True)
        return
    _table(rows)
    for note in found.notes:
        click.echo(f"note: {note}", err=True)


@_on_a_model
@click.option("--parameter", metavar="NAME", help="The parameter to vary.  [default: one of transmission]")
@click.option("--branch", is_flag=True, help="Print the endemic branch instead, as CSV.")
@click.option("--plot", metavar="FILE", help="Also draw the diagram, as FILE.png and FILE.pdf.")
@JSON
def bifurcation(
    model: str, values: dict[str, float], parameter: str | None, branch: bool, plot: str | None, as_json: bool
) -> None:
    """The direction of the bifurcation at R0 = 1, and any fold."""
    loaded = malariafit.load_model(model)
    found = malariafit.bifurcation(loaded, values, parameter)
    if plot:
        from malariafit.papers.exhibits import bifurcation_panel
        from malariafit.report.figures.files import draw_chart
        from malariafit.results.figures import png_named
        from malariafit.results.papers import Chart

        draw_chart(Chart("bifurcation", "", "", [bifurcation_panel(loaded, found)]), png_named(plot))
    if branch:
        rows = (
            {found.parameter: p.value, "r0": p.r0, "r0_squared": p.r0**2, "stable": p.equilibrium.stable}
            | p.equilibrium.state
            for p in found.branch
        )
        _table(rows, as_json)
        return
    fold = found.folds[0].r0 if found.folds else None
    result = {"direction": found.direction, "parameter": found.parameter, "threshold": found.threshold}
    _show(result | {"fold_r0": fold, "fold_r0_squared": fold and fold**2}, as_json)


_OUTPUT = click.option(
    "--output", default="r0", metavar="NAME", help="An output or compartment, at the endemic state.  [default: r0]"
)
_SEED = click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, help="The seed of the random design."
)


def _ranges(text: str = "Repeatable.  [default: every parameter, from 0.8 to 1.25 of its value]") -> Callable:
    return click.option("--range", "ranges", multiple=True, metavar="NAME=LOW:HIGH", callback=_assignments, help=text)


@_on_a_model
@_OUTPUT
@JSON
def sensitivity(model: str, values: dict[str, float], output: str, as_json: bool) -> None:
    """Normalised sensitivity indices of r0 or an output, at mean forcing. Those of r0_squared are double."""
    _show(malariafit.sensitivity_indices(model, values, output), as_json)


@_on_a_model
@_ranges()
@_OUTPUT
@click.option("--samples", type=click.IntRange(50, 10**6), default=1000, show_default=True, help="Points to draw.")
@_SEED
@JSON
def prcc(
    model: str, values: dict[str, float], ranges: dict, output: str, samples: int, seed: int, as_json: bool
) -> None:
    """Partial rank correlations of R0 or an output over a Latin hypercube, as CSV."""
    _table(map(asdict, malariafit.prcc(model, values, ranges, samples, seed, output)), as_json)


@_on_a_model
@_ranges()
@_OUTPUT
@click.option("--samples", type=int, default=8192, show_default=True, help="Rounded up to a power of two.")
@_SEED
@JSON
def sobol(
    model: str, values: dict[str, float], ranges: dict, output: str, samples: int, seed: int, as_json: bool
) -> None:
    """First-order and total Sobol indices of R0 or an output, with 95% intervals, as CSV."""
    found = malariafit.sobol(model, values, ranges, samples, seed, output)
    if as_json:
        return _show(asdict(found), True)
    return _table(
        {"parameter": name, "first": found.first[name]}
        | dict(zip(("first_lower", "first_upper"), found.first_interval[name], strict=True))
        | {"total": found.total[name]}
        | dict(zip(("total_lower", "total_upper"), found.total_interval[name], strict=True))
        for name in sorted(found.total, key=lambda name: -found.total[name])
    )


@_on_a_model
@_ranges("Twice: for the horizontal axis, then the vertical.")
@_OUTPUT
@click.option("--points", type=int, default=41, show_default=True, help="Points along each axis.")
@click.option("--plot", metavar="FILE", help="Also draw it, as FILE.png and FILE.pdf.")
@JSON
def contour(
    model: str, values: dict[str, float], ranges: dict, output: str, points: int, plot: str | None, as_json: bool
) -> None:
    """R0 or an output over a grid of two parameters, as CSV."""
    from malariafit.results.tables import rows_of

    loaded = malariafit.load_model(model)
    columns = malariafit.contour(loaded, values, ranges, points, output)
    if plot:
        from malariafit.report.figures import further_analyses, style
        from malariafit.results.figures import png_named

        with style.look():
            labels = [loaded.label(name) for name in columns]
            style.save(further_analyses.contour(list(columns.values()), labels), png_named(plot))
    _table(rows_of(columns), as_json)


@_on_a_model
@click.option(
    "--to",
    "form",
    type=click.Choice(["latex", "html", "diagram"]),
    default="latex",
    show_default=True,
    help="A LaTeX document, a page, or the flow diagram alone.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help="Write it here, in place of printing it. A diagram may be .svg, .pdf or .png.",
)
@click.option("--style", metavar="FILE", help="A Matplotlib style file for the diagram.")
def export(model: str, values: dict[str, float], form: str, out: Path | None, style: str | None) -> None:
    """The equations, R0 in factors, the optimality system and the parameter table; or the flow diagram, as SVG."""
    from malariafit.api.exporting import exported

    content = exported(model, form, values, out, style)
    if not out:
        sys.stdout.write(content.decode())


COMMANDS = [export, r0, simulate, control, strategies, equilibria, bifurcation, sensitivity, prcc, sobol, contour]
