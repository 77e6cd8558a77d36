"""A design in short: as text for a terminal, and as HTML for a notebook."""

from ..studies.design import Design
from ..studies.gauge import is_simulated
from . import design_content as content
from . import design_tables as tables
from . import fit_content, markup, regime_content, text
from .permit_content import supply_in_words
from .wording import Table, figure


def summary(design: Design) -> str:
    """What the command prints."""
    blocks = [
        text.table(*part) if isinstance(part, Table) else text.listing(*part)
        for part in _parts(design)
    ]
    answer = "\n".join(map(text.paragraph, content.answer(design)))
    return text.joined(_origin(design), answer, *blocks)


def notebook_html(design: Design) -> str:
    """The same in plain elements, which take the notebook's own style."""
    blocks = map(markup.block, _parts(design))
    rule, *rest = content.answer(design)
    answer = [markup.tag("h3", rule), markup.tag("p", " ".join(rest))]
    origin = markup.tag("p", _origin(design)) if _origin(design) else ""
    return markup.around("div", [origin, *answer, *blocks])


def _origin(design: Design) -> str:
    simulated = is_simulated(design.fit.record)
    return "SIMULATED RECORD: these flows were not measured." if simulated else ""


def _parts(design: Design) -> list[Table | tuple[str, list[str]]]:
    """Tables, and lists with their titles."""
    fitted, record, model = design.fit, design.fit.record, design.fit.model
    failed = [str(check) for check in fitted.checks if not check.passed]
    verdict = f"{len(failed)} of its checks failed" if failed else "all its checks passed"
    sources = [
        f"{record.name or 'Record'}: {fit_content.record_in_words(record)}",
        f"Model: alpha {figure(model.alpha)}, decay {figure(model.decay)} per h; {verdict}",
    ]
    parts = [
        ("Warnings", content.cautions(design)),
        tables.variance_table(design),
        tables.comparison_table(design),
        ("The supply", supply_in_words(design)),
        regime_content.verdict(design),
        tables.split_table(design) if design.calibration else tables.prediction_table(design),
        design.intervals and fit_content.interval_table(design.intervals, fitted),
        ("The record and its fit", sources),
        ("Failed checks of the fit", failed),
        ("Notes", content.notes(design)),
    ]
    return [part for part in parts if part]
