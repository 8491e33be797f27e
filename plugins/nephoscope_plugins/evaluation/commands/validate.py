"""The command `nephoscope validate`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import nephoscope as ns
from nephoscope.toolkit.commands import progress_bar
from nephoscope_plugins import evaluation
from nephoscope_plugins.evaluation.commands import scoring


def validate(
    products: Annotated[
        list[Path],
        typer.Argument(metavar="PRODUCTS...", help="The products: files, folders or globs."),
    ],
    stations: scoring.Stations = None,
    station_list: scoring.StationList = None,
    reference: scoring.Reference = None,
    variable: scoring.Variable = None,
    timezone: scoring.Timezone = None,
    hours: scoring.Hours = None,
    tolerance_minutes: scoring.Tolerance = None,
    radius_km: scoring.Radius = 0,
    period_minutes: Annotated[
        float | None,
        typer.Option(metavar="MINUTES", help="For ghi: the period of which a report is the mean."),
    ] = None,
    time_at: Annotated[
        str | None,
        typer.Option(metavar="start|middle|end", help="Where in that period the report's time is."),
    ] = None,
    out: scoring.Out = Path("validation"),
    html: scoring.Html = True,
    as_json: scoring.AsJson = False,
    reference_options: scoring.ReferenceOptions = None,
    by: scoring.By = None,
    resample: scoring.Resample = "day",
    figures: scoring.Figures = None,
) -> Any:
    """Score products against stations or a gridded reference."""
    with scoring.reporting_no_score(as_json), progress_bar("validate") as progress:
        matchups = evaluation.validate(
            products,
            stations or None,
            station_list,
            reference=reference or None,
            reference_options=scoring.parse_options(reference_options),
            variable=variable,
            timezone=timezone,
            hours=hours,
            tolerance_minutes=tolerance_minutes,
            radius_km=radius_km,
            by=by,
            resample=resample,
            period_minutes=period_minutes,
            time_at=time_at,
            out=out,
            html=html,
            figures=figures,
            progress=progress,
        )
    (scoring.print_json if as_json else _print)(matchups.attrs["summary"])
    scoring.print_files(matchups.attrs["files"])
    return matchups


def _print(summary: Any) -> None:
    import pandas as pd

    from nephoscope_plugins.evaluation.validation.summary import intervals_in_words

    scoring.print_heading(summary)
    scoring.print_table(pd.DataFrame(summary["beside_trivial"]))
    typer.echo(f"\n{summary['sample']}\n{intervals_in_words(summary)}")
    if "confusion" in summary:
        scoring.print_table(pd.DataFrame(summary["confusion"]))
    scoring.print_conditions(summary)
    months = summary["by_month"]
    whole = {name: summary.get(name, "all") for name in months[0]}
    table = pd.DataFrame([*months, whole])
    scoring.print_table(table.drop(columns="correct_negative_rate", errors="ignore"))
    if "targets" in summary:
        words = {True: "met", False: "missed", None: "unknown"}
        targets = (f"{t['score']} {t['target']:g} {words[t['met']]}" for t in summary["targets"])
        typer.echo(f"\nThe GK-2A targets: {', '.join(targets)}.")
    if "by_tenth" in summary:
        scoring.print_table(pd.DataFrame(summary["by_test"]))
        scoring.print_table(pd.DataFrame(summary["by_tenth"]).query("month == 'all'"))
    scoring.print_dropped(summary)


@ns.hookimpl
def nephoscope_commands() -> list[Callable[..., object]]:
    return [validate]
