"""The likelihood of one fit: what moves transmission, what a count is expected to be, and its noise."""

from collections.abc import Iterator

from malariafit.fitting.likelihood import ar1, outliers
from malariafit.fitting.likelihood.further_series import FurtherSeriesTerm
from malariafit.fitting.problem import Problem
from malariafit.model.notation.equations import incidence_terms
from malariafit.model.notation.printing import Printer, bracketed, product, signed
from malariafit.model.notation.prose import counted, equation, listed, passage, quoted
from malariafit.results.statement import Equation, Passage, Section

MOST_TERMS = 3  # of the incidence; with more, it goes by the name that the equations give it
CHANCES = outliers.CHANCE.values()


def likelihood_section(problem: Problem, printer: Printer) -> Section:
    return Section(key="likelihood", title="The likelihood", passages=list(_Likelihood(problem, printer).passages()))


class _Likelihood:
    def __init__(self, problem: Problem, printer: Printer) -> None:
        self._problem, self._printer, self._symbols = problem, printer, printer.symbols
        self._index = index = printer.symbols.unused("k", "j", "n")
        self._count = f"{printer.symbols.unused('y', 'Y')}_{{{index}}}"
        self._expected = f"{printer.symbols.unused('m', 'M', 'e')}_{{{index}}}"
        self._years = printer.symbols.unused(r"\tau", "s", r"\theta")

    def passages(self) -> Iterator[Passage]:
        problem = self._problem
        yield from self._forcing()
        of_campaigns, of_their_terms = problem.programme.methods() if problem.programme else ("", [])
        if of_campaigns:
            yield passage(of_campaigns)
        for change in problem.settings.changes:
            what = "is set to" if change.times is None else "is multiplied by"
            changed, amount = self._symbols[change.parameter], self._printer.latex(change.amount)
            yield passage(f"From {change.date}, ${changed}$ {what} ${amount}$.")
        yield self._expected_count()
        yield from self._noise_of_the_cases()
        yield from map(self._further, problem.further)
        yield from map(passage, of_their_terms)
        yield self._product_and_constraints()

    def _forcing(self) -> Iterator[Passage]:
        forcing, symbols, years = self._problem.forcing, self._symbols, self._years
        driven = [symbols[name] for name, driver in self._problem.model.drivers.items() if driver == "season"]
        if not forcing.names or not driven:
            return
        waves = [rf"\{wave}({2 * (n + 1)} \pi {years})" for n in range(forcing.harmonics) for wave in ("cos", "sin")]
        weather = [rf"\text{{{name}}}({years})" for name in forcing.lags]
        names = forcing.season_names + forcing.climate_names
        terms = [product(symbols[name], each) for name, each in zip(names, waves + weather, strict=True)]
        terms += [rf"\text{{trend}}({years})"] * bool(forcing.trend_names) + [r"\text{constant}"] * bool(waves)
        lags = [
            f"{name.capitalize()} is standardised, and lagged {counted(lag, 'month')}."
            for name, lag in forcing.lags.items()
        ]
        yield passage(
            f"Transmission changes with the calendar time ${years}$, in years.",
            "The constant makes the seasonal factor average 1." if waves else "",
            *lags,
            equations=[equation(rf"\log({driven[0]})", *signed((True, term) for term in terms))],
        )
        if forcing.weights:
            size, which = symbols["season_sd"], "" if len(forcing.weights) == len(waves) else ", unless it has its own"
            yield passage(
                f"The prior of each coefficient of harmonic $n$ is normal about zero, with the standard deviation "
                f"${size} / n${which}."
            )
        if forcing.trend_names:
            yield self._trend()

    def _trend(self) -> Passage:
        size, memory = self._symbols["trend_sd"], self._symbols["trend_memory"]
        kept = self._symbols.unused("a", "b", "g") + "_{i}"
        mean = rf"\text{{mean }} {kept} \cdot \text{{trend}}_{{i - 1}}"
        variance = rf"\text{{variance }} {size}^{{2}} \cdot {memory} \cdot \frac{{1 - {kept}^{{2}}}}{{2}}"
        return passage(
            f"The trend starts at zero, and is linear between {len(self._problem.forcing.trend_names)} knots, which "
            "lie closer together toward the present. Its prior is an Ornstein-Uhlenbeck process; "
            rf"$\Delta {self._years}_{{i}}$ is the time from one knot to the next.",
            equations=[
                _drawn(r"\text{trend}_{i}", "Normal", mean, variance),
                equation(kept, rf"\exp\left(-\frac{{\Delta {self._years}_{{i}}}}{{{memory}}}\right)"),
            ],
        )

    def _expected_count(self) -> Passage:
        problem, index, symbols = self._problem, self._index, self._symbols
        model, factors, remarks = problem.model, [symbols["reporting"]], []
        if problem.settings.reporting_rises:
            rise = rf"-{symbols['reporting_rate']} \cdot ({self._years}_{{{index}}} - {symbols['reporting_midpoint']})"
            factors.append(rf"\frac{{1}}{{1 + \exp({rise})}}")
            remarks.append(
                f"Reporting rises along a logistic curve in ${self._years}_{{{index}}}$, the years since the "
                "first period."
            )
        if (problem.observed.completeness != 1).any():
            factors.append(rf"\text{{completeness}}_{{{index}}}")
            remarks.append("Completeness is the share of that period's reports that came in.")
        if problem.programme:
            remarks.append("If the share treated changes, the share reported changes in proportion.")
        if model.file.per_head:
            factors.append(rf"\text{{population}}_{{{index}}}")
        if problem.settings.observe == "infected":
            what = "the number infected as the period starts"
            factors.append(self._printer.factor(model.file.prevalence or model.prevalence))
        else:
            what = "the new cases in the period"
            terms = incidence_terms(model, self._printer)
            rate = bracketed(" ".join(terms)) if len(terms) <= MOST_TERMS else r"\text{new cases}"
            factors.append(rf"\int_{{t_{{{index}}}}}^{{t_{{{index} + 1}}}} {rate} \, \mathrm{{d}}t")
        lead = problem.settings.lead_years
        return passage(
            f"The model starts at least {counted(lead, 'year')} before the first count." if lead else "",
            f"The count ${self._count}$ of period ${index}$ is compared with ${self._expected}$, the reported "
            f"share of {what}.",
            *remarks,
            equations=[equation(self._expected, factors[0], *(rf"\times {each}" for each in factors[1:]))],
        )

    def _noise_of_the_cases(self) -> Iterator[Passage]:
        problem, index = self._problem, self._index
        noise, residual = problem.observed.noise, self._symbols.unused("z", r"\epsilon", "w")
        scale = self._symbols[noise.scale] if noise.scale else ""
        has_ar1 = problem.settings.has_ar1
        centre = rf"{self._expected} \, \exp({residual}_{{{index}}})" if has_ar1 else self._expected
        yield passage(
            f"The observation noise is {noise.label}.",
            equations=[_noise(problem.settings.noise, self._count, centre, scale)],
        )
        if has_ar1:
            yield self._ar1(residual, scale)
        if doubted := len(problem.observed.outliers.doubted):
            yield passage(
                f"Counts that stand far from both their neighbours may be outliers; this series has {doubted}. The "
                "likelihood of each is a mixture of the above and a log-Cauchy distribution about the usual count, "
                f"with a scale of {outliers.SPREAD}. The prior weight of that second part is from {min(CHANCES)} to "
                f"{max(CHANCES)}, by the kind of fault."
            )

    def _ar1(self, letter: str, scale: str) -> Passage:
        symbols, index, count, expected = self._symbols, self._index, self._count, self._expected
        now, following = f"{letter}_{{{index}}}", f"{letter}_{{{index} + 1}}"
        kept, gain = symbols.unused(r"\varphi"), symbols["streak_share"]
        weight, departure = (f"{symbols.unused(*each)}_{{{index}}}" for each in (("b", "B", "W"), ("D", "x", "X")))
        noise, months = rf"({count} + {expected}) \cdot {scale}^{{2}}", 12 / self._problem.series.per_year
        terms = [rf"\log\left(\frac{{{count} + {ar1.SHIFT}}}{{{expected} + {ar1.SHIFT}}}\right)"]
        if self._problem.observed.noise.is_about_mean:
            terms.append(
                rf"+ {weight} \, \frac{{{scale}^{{2}}}}{{2}} \, \left(1 - "
                rf"\frac{{{kept} \cdot {gain}}}{{1 + {kept}}}\right)"
            )
        lasting = rf"{ar1.MAX_PERSISTENCE} \cdot {symbols['streak_persistence']}"
        return passage(
            f"The AR(1) residual ${now}$ starts at zero, and moves toward each count's departure ${departure}$ from "
            f"the model. The weight ${weight}$ is near 1 for a large count, and is zero for one that is missing or "
            "doubted.",
            equations=[
                equation(
                    following, rf"{kept} \, {now}", rf"+ {kept} \cdot {gain} \cdot {weight} \, ({departure} - {now})"
                ),
                equation(departure, *terms),
                equation(weight, rf"\frac{{{noise}}}{{2 + {noise}}}"),
                equation(kept, lasting if months == 1 else f"({lasting})^{{{months:.4g}}}"),
            ],
        )

    def _further(self, term: FurtherSeriesTerm) -> Passage:
        series, model, index = term.series, self._problem.model, self._index
        factors = [self._symbols[term.reporting]]
        if series.flow:
            flows = [flow.rate for flow in model.file.flows if flow.name == series.flow]
            rate = " + ".join(map(self._printer.factor, flows)) or self._symbols[series.flow]
            factors.append(rf"\int_{{t_{{{index}}}}}^{{t_{{{index} + 1}}}} {bracketed(rate)} \, \mathrm{{d}}t")
        else:
            factors.append(f"{self._symbols[str(series.output)]}(t_{{{index}}})")
        if model.file.per_head and (series.flow or series.noise in ("poisson", "negative_binomial")):
            factors.append(rf"\text{{population}}_{{{index}}}")
        factors += [rf"\text{{completeness}}_{{{index}}}"] * bool(series.flow and series.completeness)
        scale = self._symbols[term.scale_name] if term.scale_name else ""
        return passage(
            "The further series",
            quoted(f"“{series.name}”"),
            f"has {counted(len(term.counts), 'observation')}, with {term.noise.label} noise.",
            equations=[
                equation(self._expected, factors[0], *(rf"\times {each}" for each in factors[1:])),
                _noise(series.noise, self._count, self._expected, scale),
            ],
        )

    def _product_and_constraints(self) -> Passage:
        settings = self._problem.settings
        orderings = []
        for text in settings.constraints:
            sign = ">" if ">" in text else "<"
            left, right = text.replace("=", "").split(sign)
            orderings.append(f"${self._printer.latex(left)} {sign} {self._printer.latex(right)}$")
        return passage(
            "The likelihood is the product over the observations. Periods without a count are skipped.",
            quoted(f"These periods are left out: {', '.join(settings.exclude)}.") if settings.exclude else "",
            f"The prior is restricted to {listed(orderings)}." if orderings else "",
        )


def _drawn(left: str, family: str, *arguments: str) -> Equation:
    *others, last = arguments
    pieces = [*(f"{each}," for each in others), rf"{last}\bigr)"]
    return equation(
        left, rf"\text{{{family}}}\bigl({pieces[0]}", *(rf"\; {each}" for each in pieces[1:]), relation=r"\sim"
    )


def _noise(kind: str, count: str, centre: str, scale: str) -> Equation:
    mean, variance = rf"\text{{mean }} {centre}", rf"\text{{variance }} {scale}^{{2}}"
    sample = [r"\text{the number examined}", rf"\text{{probability }} {centre}"]
    return {
        "negative_binomial": _drawn(count, "NegBin", mean, rf"\text{{size }} {scale}^{{-2}}"),
        "poisson": _drawn(count, "Poisson", mean),
        "lognormal": _drawn(rf"\log({count})", "Normal", rf"\text{{mean }} \log({centre})", variance),
        "gaussian": _drawn(count, "Normal", mean, variance),
        "binomial": _drawn(count, "Binomial", *sample),
        "beta_binomial": _drawn(count, "BetaBinomial", *sample, rf"\text{{correlation }} {scale}"),
    }[kind]
