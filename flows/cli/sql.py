"""`kentledge sql`."""

import argparse
import sys
from itertools import islice
from pathlib import Path

_MOST_ROWS_SHOWN = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, help="the folder of a site or a calibration")
    parser.add_argument("query", help="one query; - reads it from standard input")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print CSV")
    form.add_argument("--json", action="store_true", help="print a JSON list of rows")
    form.add_argument("--parquet", type=Path, metavar="FILE", help="write a Parquet file")


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.progress.console import show, tell
    from kentledge.schemas.errors import UsageError
    from kentledge.warehouse.layout import Layout, site_folder
    from kentledge.warehouse.query import answer
    from kentledge.warehouse.reports import query_rows
    from kentledge.warehouse.reports.text.lines import aligned

    layout = Layout(site_folder(arguments.site))
    query = sys.stdin.read() if arguments.query == "-" else arguments.query
    if arguments.parquet and arguments.parquet.resolve().is_relative_to(layout.folder.resolve()):
        raise UsageError(f"{arguments.parquet} lies inside the warehouse: write it elsewhere")
    with answer(layout, query) as result:
        if arguments.parquet:
            result.write_parquet(arguments.parquet)
            tell(f"wrote {arguments.parquet}")
            return 0
        columns, rows = result.rows()
        if arguments.csv:
            query_rows.write_csv(columns, rows, sys.stdout)
        elif arguments.json:
            query_rows.write_json(columns, rows, sys.stdout)
        elif columns == ["explain_key", "explain_value"]:
            show(*(plan for _, plan in rows))
        else:
            cells = [list(map(query_rows.shown, row)) for row in islice(rows, _MOST_ROWS_SHOWN)]
            show(*aligned(columns, cells))
            if next(rows, None):
                tell(f"only the first {len(cells):,} rows are shown; --csv prints them all")
    return 0
