"""config.yaml: its keys, and how an analysis inherits from a recipe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, JsonValue, model_validator

from malariafit.analysis.control.settings import ControlSettings
from malariafit.documents import Document, Schema, Several, merged, read_document
from malariafit.errors import nearest
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.settings import Change, Day, FitSettings
from malariafit.model.loading import CATALOGUE
from malariafit.planning.settings import PlanningOptions
from malariafit.reading.options import ReadingOptions
from malariafit.reading.series import Series
from malariafit.reading.species import is_vivax
from malariafit.results.study import Language, Topic
from malariafit.workflow.ingest.names import FILE_KEYS, RESERVED
from malariafit.workflow.ingest.options import ModellingOptions, ReportOptions
from malariafit.workflow.steps import StepKeys

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")
KEYS_WITH_MODEL_NAMES = {"set", "priors", "changes", "scenarios", "ranges", "control", "series", *StepKeys.model_fields}


class SeriesKeys(Schema):
    column: Annotated[Several, Field(min_length=1, description="Its column, or several to add up.")]
    flow: str | None = Field(None, description="A named flow or an output, added up over each period.")
    output: str | None = Field(None, description="An output, a compartment or a definition, read at a date.")
    out_of: str | None = Field(None, description="The column of the number examined; the output is then a share.")
    noise: Literal["negative_binomial", "poisson", "lognormal", "gaussian", "binomial", "beta_binomial"] | None = Field(
        None, description="Default: that of the cases; or with `out_of`, binomial."
    )
    data: str | None = Field(None, description="Its file. Default: that of the cases.")
    sheet: str | None = Field(None, description="The sheet of its workbook.")
    period: Several = Field([], description="Its period column.")
    location_column: Several = Field([], description="Its column of places.")
    where: Several = Field([], description="COLUMN=VALUE: keep only such rows.")
    cumulative: bool | None = Field(None, description="Whether its counts are running totals.")

    @model_validator(mode="after")
    def _is_tied_in_one_way(self) -> Self:
        if bool(self.flow) == bool(self.output):
            raise ValueError("give either `flow`, for counts over a period, or `output`, for a level at a date.")
        if self.out_of and self.flow:
            raise ValueError("`out_of` is for a share at a date. Name that share under `output`, in place of `flow`.")
        if self.noise and bool(self.out_of) != (self.noise in ("binomial", "beta_binomial")):
            raise ValueError("`out_of` goes with binomial or beta_binomial noise. Give both, or neither.")
        return self


class Analysis(ReadingOptions, FitSettings, PlanningOptions, ModellingOptions, ReportOptions, StepKeys):
    data: Annotated[Several, Field(min_length=1, description="The file of counts, or several that make one series.")]
    label: str = Field("", description="The title in the report.")
    notes: Several = Field([], description="Caveats about the data, shown in the report.")
    caveats: dict[Topic, str] = Field(
        {},
        description="Caveats to stand beside the numbers, by topic: `fit`, `parameters`, `r0`, `forecast`, `control`.",
    )
    sources: dict[str, str] = Field({}, description="By name, the source of a value under `set` or of a prior.")
    model: str | None = Field(None, description="A catalogue name or the path of a model file.")
    recipe: str | None = Field(
        None,
        description="`district`, `annual`, `vivax` or `programme`. Default: the one that suits the counts.",
    )
    series: dict[str, SeriesKeys] = Field({}, description="Further observations, beside the cases.")
    scenarios: dict[str, Annotated[list[Change], Field(min_length=1)]] = Field(
        {}, description="By name, the further changes to simulate."
    )
    scenarios_until: Day | None = Field(
        None, description="The scenarios' last day. Default: one forecast horizon after the last change."
    )
    recover: int = Field(0, ge=0, le=1000, description="Data sets to simulate from the priors, and fit.")
    sampler: SamplerSettings = Field(SamplerSettings(), description="How long and how widely to sample.")
    control: ControlSettings = Field(ControlSettings(), description="The optimal-control problem.")
    ranges: dict[str, tuple[float, float]] = Field(
        {}, description="PRCC ranges. Default: the prior's, a published one, or 0.8 to 1.25 times the value."
    )
    later_counts: str | None = Field(
        None, description="A file of later counts, to set beside the forecast. They are not fitted."
    )
    corrects: str | None = Field(
        None, description="An analysis that this one improves on. The report compares the two."
    )
    prefix: str | None = Field(
        None, pattern=r"^[\w-]*$", description="A prefix for each place's folder. Default: `NAME-`."
    )

    @property
    def asks_for_a_country(self) -> bool:
        """Whether it has a budget, a rule or a map, so that even one place gets a country's page."""
        rules = self.fix or self.forbid or self.require or self.keep or self.no_worse
        return bool(self.budget is not None or self.budgets or rules or self.compare_with or self.map)

    @property
    def has_a_model_file(self) -> bool:
        return bool(self.model and Path(self.model).is_file())

    @property
    def files(self) -> list[str]:
        """Every file that the analysis reads."""
        model = [str(self.model)] if self.has_a_model_file else []
        others = [*(getattr(self, key) for key in FILE_KEYS), *(each.data for each in self.series.values())]
        return [*self.data, *self.updates, *model, *filter(None, others)]


class Config(Schema):
    format_version: Literal[1] = Field(1, description="The version of this format.")
    seed: int = Field(1, ge=0, description="The same seed gives the same tables.")
    results: str = Field("results", pattern=r"^[^{}]+$", description="The folder to write to.")
    title: str | None = Field(
        None, description="The heading of the report. Default: that of the first analysis that sets one."
    )
    language: Language | None = Field(None, description="The language of the pages for managers. Default: `en`.")
    style: str | None = Field(None, description="A Matplotlib style file for the figures of every analysis.")
    papers: bool = Field(False, description="Reproduce and audit the five papers.")
    preview: bool = Field(
        False, description="Sample briefly, and skip the backtests, the audit and any analysis named under `corrects`."
    )
    keep_going: bool = Field(
        True, description="Report whatever fails with its reason, and go on. `false` stops the run at once."
    )
    overwrite: bool = Field(False, description="Move aside files in the way that malariafit did not write.")
    custom: Any = Field(None, description="Whatever your own rules need. malariafit does not read it.")
    only: Several = Field([], description="Run only these analyses.")
    analyses: dict[str, Analysis | None] = Field({}, description="The analyses, by name. `null` removes one.")
    comparisons: dict[str, list[str]] = Field({}, description="Rival analyses of the same observations, by title.")

    def selected(self) -> dict[str, Analysis]:
        """The analyses of this run: those named in `only`; else all, but in a preview none that another corrects."""
        present = {name: analysis for name, analysis in self.analyses.items() if analysis}
        if self.only:
            return {name: analysis for name, analysis in present.items() if name in self.only}
        superseded = {analysis.corrects for analysis in present.values()} if self.preview else set()
        return {name: analysis for name, analysis in present.items() if name not in superseded}

    def selected_comparisons(self) -> dict[str, list[str]]:
        """The comparisons whose analyses are all in this run."""
        return {title: names for title, names in self.comparisons.items() if self.selected().keys() >= set(names)}

    @property
    def audits_papers(self) -> bool:
        return self.papers and not self.preview and not self.only


def checked_config(document: Document) -> Config:
    config = replace(document, data=_migrated(document.data)).validate(Config)
    present = [name for name, analysis in config.analyses.items() if analysis]
    for name, analysis in config.analyses.items():
        if not NAME.fullmatch(name) or name.lower() in RESERVED:
            mend = f"use letters, digits, - and _, and not {', '.join(RESERVED)}. Put words in `label`."
            raise document.error(["analyses", name], f"this names a folder: {mend}")
        if analysis and analysis.corrects and analysis.corrects not in config.analyses:
            hint = nearest(analysis.corrects, present)
            raise document.error(["analyses", name, "corrects"], f"no such analysis. {hint}")
    _require_analyses(config.only, present, ["only"], document)
    for title, names in config.comparisons.items():
        _require_analyses(names, present, ["comparisons", title], document)
        if len(set(names)) < max(len(names), 2):
            raise document.error(["comparisons", title], "name two analyses or more, each once.")
    if not present and not config.papers:
        message = "there is nothing to do. Add `analyses` to config.yaml; `malariafit init DIR` writes one."
        raise document.error([], message)
    return config


def _require_analyses(names: list[str], present: list[str], keys: list[str], document: Document) -> None:
    for name in names:
        if name not in present:
            raise document.error(keys, f'there is no analysis "{name}". {nearest(name, present)}')


def _migrated(config: Any) -> Any:
    """The config with the key `price`, which a stored config may have, renamed to `prices`."""
    if not isinstance(config, dict) or not isinstance(config.get("analyses"), dict):
        return config
    analyses = dict(config["analyses"])
    for name, keys in analyses.items():
        if isinstance(keys, dict) and "prices" not in keys:
            analyses[name] = {"prices" if key == "price" else key: value for key, value in keys.items()}
    return config | {"analyses": analyses}


class Recipe(Schema):
    cadences: list[str] = []  # of the counts for which it is the default
    defaults: dict[str, JsonValue] = {}
    variants: dict[str, dict[str, JsonValue]] = {"falciparum": {}}  # like `defaults`, each may have `sources`
    if_named: dict[str, dict[str, JsonValue]] = {}  # further defaults, for an analysis that names that quantity
    ranges: dict[str, tuple[float, float]] = {}  # published ones, of its own model's parameters
    refuses: dict[str, str] = {}  # variants, each with the reason


@cache
def recipes() -> dict[str, Recipe]:
    paths = sorted((CATALOGUE / "recipes").glob("*.yaml"))
    return {path.stem: read_document(path).validate(Recipe) for path in paths}


@dataclass(frozen=True)
class Inherited:
    model: str
    fit: FitSettings
    sources: dict[str, str]
    published_ranges: dict[str, tuple[float, float]]


def inherited(analysis: Analysis, series: Series, context: Document) -> Inherited:
    """An analysis's settings: its recipe's, overlaid by the recipe's variants and then by the analysis's own keys."""
    is_read_as_vivax = is_vivax(series) and "species" not in analysis.model_fields_set
    recipe = _recipe_of(analysis, series.cadence, is_read_as_vivax or analysis.species == "vivax", context)
    if is_read_as_vivax and "vivax" in recipe.refuses:
        advice = "If they are in fact falciparum, give `--species falciparum`."
        raise context.error([], f"the counts are named as vivax, but {recipe.refuses['vivax']} {advice}")
    variants = {"species": analysis.species} | ({"imports": "imports"} if analysis.imports else {})
    settings: dict[str, Any] = recipe.defaults
    for key, variant in variants.items():
        if variant not in recipe.variants:
            if variant in recipe.refuses:
                raise context.error([key], recipe.refuses[variant])
            raise context.error([key], f"only the district recipe offers {variant}. Remove this key.")
        settings = _overlaid(settings, recipe.variants[variant])
    stated = analysis.model_dump(include={*FitSettings.model_fields, "sources"}, exclude_unset=True)
    for name in sorted({*analysis.set, *analysis.priors, *(change.parameter for change in analysis.changes)}):
        settings = _overlaid(settings, recipe.if_named.get(name, {}))
    settings = _overlaid(settings, stated)
    model, sources = settings.pop("model", None), settings.pop("sources")
    ranges = recipe.ranges if analysis.model in (None, model) else {}
    return Inherited(analysis.model or model, FitSettings(**settings), sources, ranges)


def _recipe_of(analysis: Analysis, cadence: str, is_vivax: bool, context: Document) -> Recipe:
    """The recipe named; else the model's own, if it has one; and without a model, the one that suits the counts."""
    if analysis.recipe:
        if analysis.recipe not in recipes():
            hint = nearest(analysis.recipe, recipes())
            raise context.error(["recipe"], f'there is no recipe "{analysis.recipe}". {hint}')
        return recipes()[analysis.recipe]
    if analysis.model:
        return recipes().get(analysis.model, Recipe())
    usual = next(recipe for recipe in recipes().values() if cadence in recipe.cadences)
    return recipes()["vivax"] if is_vivax and not _is_written_for(usual, analysis) else usual


def _is_written_for(recipe: Recipe, analysis: Analysis) -> bool:
    """Whether the analysis names a quantity of that recipe's model."""
    model = read_document(CATALOGUE / f"{recipe.defaults['model']}.yaml").data
    flows = (flow["name"] for flow in model["flows"] if "name" in flow)
    quantities = {*model["compartments"], *model["parameters"], *model["definitions"], *model["controls"], *flows}
    stated = analysis.model_dump_json(include=KEYS_WITH_MODEL_NAMES, exclude_unset=True)
    return bool(quantities.intersection(re.findall(r"\w+", stated)))


def _overlaid(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Merge settings. A restated parameter loses its inherited value, prior and source; `climate` is not merged."""
    restated = {*over.get("set", {}), *over.get("priors", {})}
    by_name = ("set", "priors", "sources")
    kept = {key: {n: v for n, v in base.get(key, {}).items() if n not in restated} for key in by_name}
    return merged({**base, **kept}, over) | {key: over[key] for key in ("climate",) if key in over}
