"""Writes the reference pages from the code's own declarations. A test fails when they are stale."""

import argparse
import ast
import dataclasses
import importlib
import inspect
import pkgutil
import re
import tomllib
import types
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from kentledge.flows import cli
from kentledge.schemas import design, findings
from kentledge.schemas.design import answer
from kentledge.schemas.findings.finding import SEVERITIES, Finding, Kind, all_kinds
from kentledge.schemas.findings.templates import fields_of, is_noun, without_optional
from kentledge.schemas.key_descriptions import key_descriptions
from kentledge.schemas.names import split_unit
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.base import all_tables
from kentledge.schemas.units import quantity
from kentledge.transforms.methods.checks import MEANINGS
from kentledge.transforms.methods.registry import (
    INPUTS,
    describe_range,
    registered_methods,
    soil_methods,
)
from kentledge.warehouse.definitions import columns_of, is_traced, purpose_of
from kentledge.warehouse.views.install import all_views

_DOCS = Path(__file__).parent
_NOTICE = "<!-- Written by `make docs` from the declarations in the code. Edit those. -->\n"
_REST_NOTICE = (
    "<!-- `make docs` writes the rest of this page from the comments in the code. Edit those. -->\n"
)
_CONSTANT = re.compile(r"([A-Z_][A-Z_0-9, ]*?) \|?= ((?=[^#]*\d)[-\d({][^#]*?)(?:  # (.*))?")
_SEVERITIES = {
    "error": "There is no answer, or it cannot be relied on. No test passes, and no pile is enough",
    "warning": "The number may be wrong, and you can do something about it",
    "note": "An assumption, or something that does not apply. It asks nothing of you",
}
_CATALOGUES = [
    *("general", "files", "rejects", "caissons", "sinking", "sheets", "load_tests", "criteria"),
    *("gauges", "soundings", "methods", "calibration", "designs", "piles", "pile_groups"),
]
_PLAIN = {
    str: "text",
    int: "whole number",
    float: "number",
    bool: "true or false",
    date: "date",
    datetime: "date, or date and time",
}


def table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def unit_of(metadata: Iterable[object]) -> str | None:
    for entry in metadata:
        reader = entry.func if isinstance(entry, BeforeValidator) else None
        if isinstance(reader, partial) and reader.func is quantity:
            return str(reader.keywords["to"])
    return None


class Keys:
    """A model's keys, then those of each table within it. A table met twice is listed once."""

    def __init__(self) -> None:
        self.headings: dict[type[BaseModel], str] = {}

    def sections(self, model: type[BaseModel], heading: str, prefix: str = "") -> Iterator[str]:
        self.headings[model] = heading
        nested: list[tuple[type[BaseModel], str]] = []
        rows = []
        fields, own = model.model_fields, inspect.get_annotations(model)
        for name in sorted(fields, key=lambda n: (not fields[n].is_required(), n not in own)):
            field = fields[name]
            key = field.alias or name
            kind = self._kind(field.annotation, field.metadata, prefix + key, nested)
            rows.append(
                [f"`{key}`", kind, default_of(field), key_descriptions(model).get(name, "")]
            )
        yield f"## {heading}\n\n" + table(["Key", "Takes", "Default", "Meaning"], rows)
        for inner, path in nested:
            yield from self.sections(inner, f"`{path}`", f"{path}.")

    def _kind(
        self,
        annotation: object,
        metadata: Iterable[object],
        path: str,
        nested: list[tuple[type[BaseModel], str]],
    ) -> str:
        if unit := unit_of(metadata):
            return f"quantity ({unit})"
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self._kind(arguments[0], arguments[1:], path, nested)
        if origin is Literal:
            return ", ".join(f'`"{v}"`' if isinstance(v, str) else f"`{v}`" for v in arguments)
        kinds = [self._kind(a, (), path, nested) for a in arguments if a not in (type(None), ...)]
        if origin in (Union, types.UnionType):
            return " or ".join(dict.fromkeys(kinds))
        if origin is list:
            return f"list of: {kinds[0]}"
        if origin is tuple:
            return f"[{'; '.join(kinds)}]"
        if origin is dict:
            return f"table of: {kinds[-1]}"
        if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
            if annotation not in self.headings:
                self.headings[annotation] = f"`{path}`"
                nested.append((annotation, path))
            return f"table {self.headings[annotation]}"
        return _PLAIN.get(annotation, "value")


def default_of(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "required"
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, int | float):
        unit = unit_of(field.metadata)
        return f'`"{value:g} {unit}"`' if unit else f"`{value:g}`"
    if isinstance(value, date):
        return f"`{value:%Y-%m-%d}`"
    return f'`"{value}"`' if isinstance(value, str) and value else ""


def site_keys() -> list[str]:
    opening = (
        "# Site file: every key\n\n[The site file](site-file.md) explains how keys are written."
        ' "Quantity (kPa)" means a string with any unit of that dimension.\n'
    )
    return [opening, *Keys().sections(Site, "Top level")]


def design_keys() -> list[str]:
    parts = [
        "# Design files: every key\n\nA design file opens with its `kind`. Quantities are written"
        " as in [the site file](site-file.md), and a ground's layers take"
        " [the same keys](site-keys.md#groundlayers). `examples/` holds a file of each kind.\n"
    ]
    keys = Keys()
    list(keys.sections(Site, "Top level"))
    keys.headings = {model: f"as the site file's {h}" for model, h in keys.headings.items()}
    for kind in sorted({m.name for m in pkgutil.iter_modules(design.__path__)} - {"answer"}):
        module = importlib.import_module(f"{design.__name__}.{kind}")
        model = getattr(module, kind.title().replace("_", "") + "Design")
        parts += keys.sections(model, f'`kind = "{kind}"`', f"{kind}: ")
    return parts


def data_dictionary() -> list[str]:
    views, tables = all_views(), all_tables()
    names = sorted([*tables, *(view.name for view in views)])
    parts = [
        "# Data dictionary\n\nThe same descriptions stand in the warehouse as comments. A column's"
        " name ends in its unit. A table marked *traced* also has `run_id`, the run that wrote the"
        " row, and `step`. The schema `internal` may change with any release.\n",
        ", ".join(f"[{name}](#{name})" for name in names) + "\n",
    ]
    entries = {
        view.name: f"*View.* {view.purpose}\n\n"
        + table(["Column", "Meaning"], ([f"`{c}`", text] for c, text in view.columns.items()))
        for view in views
    }
    for name, declared in tables.items():
        traced = ("run_id", "step") if is_traced(declared) else ()
        rows = [[f"`{c}`", *about] for c, about in columns_of(declared).items() if c not in traced]
        mark = "*Traced.* " if traced else ""
        entries[name] = f"{mark}{purpose_of(declared)}\n\n" + table(
            ["Column", "Type", "Meaning"], rows
        )
    return parts + [f"## {name}\n\n{entries[name]}" for name in names]


def soil_sections() -> list[str]:
    header = ["Method", "Shaft", "Base", "Valid for", "Criterion", "Source", "Checked"]
    rows = [
        [
            f"`{method.name}`",
            *(method.formulas.get(part, "").replace("*", "\\*") for part in ("shaft", "base")),
            *(method.validity, method.criterion, method.source, method.checked),
        ]
        for method in soil_methods().values()
    ]
    accuracy = [
        [
            *(f"`{method.name}`", known.component, known.soil, ", ".join(known.installations)),
            *(str(known.n), f"{known.bias:.2f}", f"{known.cov:.2f}"),
            *("yes" if known.is_fitted else "no", known.source),
        ]
        for method in soil_methods().values()
        for known in method.statistics
    ]
    names = ["Method", "Of", "Soil", "Piles", "Tests", "Bias", "COV", "Fitted to them", "Source"]
    return [
        "## Soil\n\n" + table(header, rows),
        "## Soil: published accuracy\n\nThe bias is the mean of measured / predicted. Doan and"
        " Lehane give the inverse ratio, which is turned over here as a lognormal one.\n\n"
        + table(names, accuracy),
    ]


def methods() -> list[str]:
    parts = [
        "# Design methods\n\nqu is the rock's unconfined strength, and pa is 101.325 kPa."
        " [Rock sockets](rock-sockets.md) and [Piles in soil](soil-piles.md) say how the methods"
        " are applied and calibrated.\n"
    ]
    for component in ("shaft", "base"):
        rows = [
            [
                ", ".join(f"`{name}`" for name in (method.name, *method.aliases)),
                method.formula.replace("*", "\\*"),
                ", ".join(INPUTS[name] for name in method.needs),
                "; ".join(describe_range(name, *ends) for name, ends in method.ranges.items()),
                method.source,
                method.checked,
            ]
            for method in registered_methods().values()
            if method.component == component
        ]
        header = ["Method", "Formula", "Needs", "Valid for", "Source", "Checked"]
        parts.append(f"## Rock: {component}\n\n" + table(header, rows))
    parts += soil_sections()
    parts.append(
        "## How far a formula has been checked\n\nA check shows that a formula is copied rightly."
        " It does not show that the formula predicts well. [Published values](published-values.md)"
        " lists the recomputed numbers.\n\n" + table(["Checked", "Meaning"], MEANINGS.items())
    )
    return parts


def in_general(template: str) -> str:
    """Returns a message with the name of each value in its place, and no optional clause."""
    pieces = []
    for field in fields_of(without_optional(template)):
        name = split_unit(field.name or "")[0].replace("_", " ")
        counted = f" {field.spec}s" if is_noun(field.spec or "") else ""
        pieces += [re.sub(r"[*<\[]", r"\\\g<0>", field.before), f"*{name}*{counted}" * bool(name)]
    return "".join(pieces)


def finding_codes() -> list[str]:
    parts = [
        "# Errors, warnings and notes\n\nEach finding has a code, which stays the same when its"
        " message is reworded. Use the code in scripts and queries. It is in `problems.code`, or in"
        " the column `findings` beside each `note`, and under `findings` in JSON. A word in"
        " *italics* stands for a value.\n\n" + table(["Severity", "Meaning"], _SEVERITIES.items())
    ]
    listed = set()
    for name in _CATALOGUES:
        module = importlib.import_module(f"{findings.__name__}.{name}")
        kinds = {kind for kind in vars(module).values() if isinstance(kind, Kind)} - listed
        listed |= kinds
        rows = [
            [f"`{k.code}`", k.severity, *(k.manual or map(in_general, (k.cause, k.remedy)))]
            for k in sorted(kinds, key=lambda kind: (SEVERITIES.index(kind.severity), kind.code))
        ]
        heading = module.__doc__.partition(".")[0]
        parts.append(f"## {heading}\n\n" + table(["Code", "Severity", "Cause", "What to do"], rows))
    assert listed == set(all_kinds().values()), "add the new module to _CATALOGUES"
    return parts


def argument_row(action: argparse.Action) -> list[str]:
    name = action.metavar or action.dest.upper()
    if action.choices:
        name = "|".join(action.choices)
    if isinstance(name, tuple):
        words = [name[0], f"[{name[1]} ...]"] if action.nargs == "+" else list(name)
    elif isinstance(action.nargs, int):
        words = [name] * action.nargs
    else:
        words = [{"?": "[{}]", "*": "[{} ...]", "+": "{} ..."}.get(action.nargs, "{}").format(name)]
    meaning = re.sub(r"[*<]", r"\\\g<0>", (action.help or "").replace("%%", "%"))
    return [f"`{' '.join([*action.option_strings, *words])}`", meaning]


def command_sections(name: str) -> Iterator[str]:
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"{cli.__name__}.{name}").add_arguments(parser)
    positionals, options, *groups = parser._action_groups
    words = [argument_row(action)[0].strip("`") for action in parser._get_positional_actions()]
    usage = " ".join(["kentledge", name, *words])
    yield f"## {name}\n\n`{usage}`: {cli.COMMANDS[name]}.\n"
    if actions := positionals._group_actions + options._group_actions:
        yield table(["Argument", "Meaning"], map(argument_row, actions))
    for group in groups:
        heading = group.title[0].upper() + group.title[1:]
        yield table([heading, "Meaning"], map(argument_row, group._group_actions))
    for group in parser._mutually_exclusive_groups:
        flags = ", ".join(f"`{action.option_strings[0]}`" for action in group._group_actions)
        yield f"Give at most one of {flags}.\n"


def commands() -> list[str]:
    opening = (
        "# Commands\n\nEvery command also takes `--help`, and `--verbose`, which shows the log with"
        " any tracebacks. `kentledge --version` shows the version.\n\n"
        f"{cli._parser([]).epilog}\n"
    )
    index = ", ".join(f"[{name}](#{name})" for name in cli.COMMANDS) + "\n"
    return [opening, index, *(part for name in cli.COMMANDS for part in command_sections(name))]


def answer_kind(annotation: object, path: str, paths: dict[type, str]) -> str:
    """Returns what a key holds in JSON. An object that is new is added to `paths`."""
    if annotation == answer.Notes:
        return "text or null"
    if annotation == list[Finding]:
        return "list of: object"
    if dataclasses.is_dataclass(annotation) and annotation is not Finding:
        first = paths.setdefault(annotation, path)
        return f"[object](#{first})"
    origin = get_origin(annotation)
    kinds = [answer_kind(argument, path, paths) for argument in get_args(annotation)]
    if origin is list:
        return f"list of: {kinds[0]}"
    if origin is dict:
        return f"by name: {kinds[1]}"
    if origin in (Union, types.UnionType):
        return " or ".join(kinds)
    return (_PLAIN | {Finding: "text", type(None): "null"})[annotation]


def design_answers() -> list[str]:
    meanings = tomllib.loads((_DOCS / "answer_keys.toml").read_text("utf-8"))
    paths: dict[type, str] = {}

    def keys(model: type) -> str:
        own = meanings["Shared"] | meanings[model.__name__]
        rows = [
            [f"`{field.name}`", answer_kind(field.type, field.name, paths), own[field.name]]
            for field in dataclasses.fields(model)
        ]
        return table(["Key", "Holds", "Meaning"], rows)

    parts = [
        "# Design answers: every key\n\nThese are the keys of `kentledge design --json` for the"
        " kinds `pile_capacity` and `rock_socket`. Values are in SI, and a key ends in its unit. A"
        " value that is unknown is null. Other pages describe the answers for"
        " [a pile's settlement](piles.md#results), [a group](piles.md#groups) and"
        " [a caisson](caisson-forecast.md#before-construction).\n",
        "## The pile\n\n" + keys(answer.PileAnswer),
        "`warnings` lists the text of each error and warning.\n",
        "A `rock_socket` answer also has `socket_top_m`, `socket_length_m` and"
        " `required_socket_length_m`. If its side rests on the default published tests,"
        " `all_published` says what [the other published tests](rock-sockets.md) show.\n",
        "## Alternatives\n\nThese keys are at the top level too. No verdict rests on them.\n\n"
        + keys(answer.Alternatives),
    ]
    for model, path in list(paths.items()):
        about = "" if model.__doc__.startswith(model.__name__) else model.__doc__ + "\n\n"
        if model is answer.MethodResult:
            about += "`shaft`, `base`, `published` and `calibrated` have the same keys.\n\n"
        parts.append(f"## `{path}`\n\n{about.replace('None', 'null')}{keys(model)}")
    return parts


def judged_constants(source: str) -> Iterator[list[str]]:
    """Yields each number whose comment says "judgement", or that follows one in its paragraph."""
    for paragraph in source.split("\n\n"):
        above, is_judged = [], False
        for line in paragraph.splitlines():
            if line.startswith("# "):
                above.append(line[2:])
                is_judged |= "judgement" in line.lower()
            elif found := _CONSTANT.fullmatch(line):
                names, value, beside = found.groups("")
                if (is_judged or "judgement" in beside) and not names.startswith("_KN_PER"):
                    about = " ".join([*above, beside[:1].upper() + beside[1:]])
                    about = re.sub(r"(All of these|These) are judgement\.", "", about)
                    yield [f"`{names}`", f"`{value}`", about]
                above = []


def assumptions() -> str:
    """The page's first part is written by hand, and is kept."""
    parts = [
        (_DOCS / "assumptions.md").read_text("utf-8").partition(_REST_NOTICE)[0] + _REST_NOTICE
    ]
    for package in ("transforms", "flows", "warehouse"):
        for file in sorted((_DOCS.parent / package).rglob("*.py"), key=Path.as_posix):
            source = file.read_text("utf-8")
            if rows := list(judged_constants(source)):
                purpose = (ast.get_docstring(ast.parse(source)) or "").partition("\n\n")[0]
                heading = f"### `{file.relative_to(_DOCS.parent).as_posix()}`\n\n{purpose}\n\n"
                parts.append(heading + table(["Name", "Value", "Comment"], rows))
    return "\n".join(parts)


def pages() -> dict[str, str]:
    makers = {
        "site-keys.md": site_keys,
        "design-keys.md": design_keys,
        "design-answers.md": design_answers,
        "commands.md": commands,
        "data-dictionary.md": data_dictionary,
        "methods.md": methods,
        "findings.md": finding_codes,
    }
    written = {name: "\n".join([_NOTICE, *make()]) for name, make in makers.items()}
    return written | {"assumptions.md": assumptions()}


if __name__ == "__main__":
    for name, text in pages().items():
        (_DOCS / name).write_text(text, "utf-8", newline="\n")
