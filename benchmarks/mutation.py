"""The share of one-token mistakes in the calculations that their tests notice.

    python benchmarks/mutation.py [FOLDER ...] [--sample 60] [--seed 1]

A mutant swaps an operator or a min and a max, reverses a comparison, drops a term or a sign, or
changes a number: by 1 if it is nil or a whole number under 10, and otherwise by a quarter.
Three kinds are never drawn, since they change no result that matters:

- `<` for `<=`, which differ only where two floats tie;
- the size or sign of a guard against rounding: a number under 1e-5, or a name in `GUARD`;
- anything within the text of a message, or within a type annotation.

Every other mutant that no test notices is a survivor, whether or not a test could notice it.
Mutants exist only in the memory of a forked process, so this needs Linux or macOS.
"""

import argparse
import ast
import contextlib
import gc
import importlib
import io
import os
import pickle
import random
import re
import signal
import sys
import tempfile
import textwrap
import time
import traceback
from collections import Counter
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from itertools import groupby
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOIL_TESTS = ["transforms/methods", "transforms/soil"]
RELATED = {  # under transforms/, and under tests/
    "methods": SOIL_TESTS,
    "soil": [*SOIL_TESTS, "transforms/readers/test_soundings.py"],
    "load_tests/criteria": ["transforms/load_tests/criteria"],
    "caisson/balance.py": ["transforms/caisson/test_balance*.py"],
    "design": ["transforms/design", "flows/design"],
}
GUARD = re.compile(r"TOLERANCE$|SLIVER|SLACK$|SAME_LEVEL")
SWAPS = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult},
    **{ast.Pow: ast.Mult, ast.FloorDiv: ast.Mult, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd},
    **{ast.And: ast.Or, ast.Or: ast.And, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq},
    **{ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE},
}
EXTREMES = {"min": "max", "minimum": "maximum", "fmin": "fmax", "argmin": "argmax"}
EXTREMES |= {most: least for least, most in EXTREMES.items()}
QUICK_S = 0.3


def is_guard(node: ast.AST) -> bool:
    match node:
        case ast.Constant(float(value)):
            return 0 < value < 1e-5
        case ast.Name(name):
            return bool(GUARD.search(name))
        case ast.BinOp(ast.Constant(1), ast.Add() | ast.Sub(), right):
            return is_guard(right)
    return False


def changes(node: ast.AST) -> list[ast.AST]:
    """What may stand in a node's place."""

    def but(**fields: object) -> ast.AST:
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    match node:
        case ast.Constant(value) if type(value) in (int, float) and not is_guard(node):
            if isinstance(value, int):
                return [ast.Constant(value + max(1, value // 4 * (value >= 10)))]
            return [ast.Constant(round(1.25 * value, 12) or 1.0)]
        case ast.BinOp(left, op, right) if type(op) in SWAPS and not is_guard(right):
            is_sum = isinstance(op, ast.Add | ast.Sub | ast.BitAnd | ast.BitOr)
            return [but(op=SWAPS[type(op)]()), left, *[right] * is_sum]
        case ast.BoolOp(op) | ast.AugAssign(op=op) if type(op) in SWAPS:
            return [but(op=SWAPS[type(op)]())]
        case ast.UnaryOp(ast.USub() | ast.Not() | ast.Invert(), operand) if not is_guard(operand):
            return [operand]
        case ast.Compare(ops=ops):
            return [
                but(ops=[*ops[:i], SWAPS[type(op)](), *ops[i + 1 :]])
                for i, op in enumerate(ops)
                if type(op) in SWAPS
            ]
        case ast.Name(name) if name in ("min", "max"):
            return [but(id=EXTREMES[name])]
        case ast.Attribute(attr=name) if name in EXTREMES:
            return [but(attr=EXTREMES[name])]
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name), [_, _] as terms):
            return terms if name in EXTREMES and not any(map(is_guard, terms)) else []
    return []


def places(node: ast.AST, lines: range = range(0)):
    """Each node that may be mutated, with the lines of its statement."""
    if isinstance(node, ast.stmt):
        body = getattr(node, "body", None)
        lines = range(
            node.lineno, max(body[0].lineno - 1 if body else node.end_lineno, node.lineno) + 1
        )
    if isinstance(node, ast.Assign) and is_guard(node.targets[0]):
        return
    yield node, lines
    hints = getattr(node, "annotation", None), getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child not in hints and not isinstance(child, ast.JoinedStr):
            yield from places(child, lines)


@dataclass
class Mutant:
    file: Path
    tree: ast.Module
    old: ast.AST
    new: ast.AST
    lines: range

    def __str__(self) -> str:
        old, new = (textwrap.shorten(ast.unparse(node), 100) for node in (self.old, self.new))
        place = f"{self.file.relative_to(ROOT)}:{self.old.lineno}:{self.old.col_offset + 1}"
        return f"{place}  {old}  ->  {new}"

    def install(self) -> None:
        """From now on, importing the file gives the mutant. No bytecode of it is written."""
        mutant, get_code = self, SourceFileLoader.get_code

        class Swap(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                is_hit = node is mutant.old
                return ast.copy_location(mutant.new, node) if is_hit else self.generic_visit(node)

        def mutated(loader: SourceFileLoader, name: str):
            if name != module_name(self.file):
                return get_code(loader, name)
            return compile(ast.fix_missing_locations(Swap().visit(self.tree)), loader.path, "exec")

        SourceFileLoader.get_code = mutated


def module_name(file: Path) -> str:
    return ".".join(["kentledge", *file.relative_to(ROOT).with_suffix("").parts])


def sources(folder: str) -> list[Path]:
    path = ROOT / "transforms" / folder
    return sorted(path.rglob("[!_]*.py")) if path.is_dir() else [path]


def mutants(folder: str) -> list[Mutant]:
    return [
        Mutant(file, tree, node, new, lines)
        for file in sources(folder)
        for tree in [ast.parse(file.read_text("utf-8"))]
        for node, lines in places(tree)
        for new in changes(node)
    ]


def forked(job, *arguments):
    """The job's result. Polars' threads do not outlive a fork, so only leaves run tests."""
    with tempfile.TemporaryFile() as result:
        if not (child := os.fork()):
            try:
                pickle.dump(job(*arguments), result)
                result.flush()
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(0)
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGPROF:
            return True
        result.seek(0)
        return pickle.loads(found) if (found := result.read()) else sys.exit(1)


def fails(tests: list[str], *plugins: object, is_expected: bool = False) -> bool:
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    os.chdir(ROOT)
    words = [*tests, "-x", "-p", "no:cacheprovider", *["--tb=no"] * is_expected]
    with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
        has_failed = pytest.main(words, list(plugins)) != 0
    if has_failed and not is_expected:
        print(said.getvalue(), file=sys.stderr)
    return has_failed


class Survey:
    """A plug-in for pytest, which finds each test's time, and the lines that it runs."""

    def __init__(self, modules: set[str]) -> None:
        self.modules, self.seen, self.on_import, self.tests = modules, set(), set(), {}

    def trace(self, frame, *_):
        if (name := frame.f_globals.get("__name__")) not in self.modules:
            return None
        self.seen.add((name, frame.f_lineno))
        return self.trace

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        # The demo is run by another process, which would not have the mutant.
        items[:] = [item for item in items if "demo" not in item.fixturenames]
        self.on_import = set(self.seen)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item):
        self.seen, start = set(), time.process_time()
        result = yield
        self.tests[item.nodeid] = time.process_time() - start, self.seen
        return result

    def taken(self, paths: list[str]) -> "Survey | None":
        sys.settrace(self.trace)
        for name in sorted(self.modules):
            importlib.import_module(name)
        has_failed = fails(paths, self)
        sys.settrace(None)
        self.imported = list(sys.modules)
        return None if has_failed else self

    def covering(self, mutant: Mutant) -> list[str]:
        """The likeliest and quickest first. What runs on import can change any test."""
        module = module_name(mutant.file)
        own = {(module, line) for line in mutant.lines}

        def order(test: str) -> tuple:
            seconds, lines = self.tests[test]
            is_remote = not own & lines and all(name != module for name, _ in lines)
            return is_remote, seconds > QUICK_S, mutant.file.stem not in test, file_of(test)

        is_shared = own & self.on_import
        return sorted((t for t in self.tests if is_shared or own & self.tests[t][1]), key=order)


def file_of(test: str) -> str:
    return test.partition("::")[0]


def preload(names: list[str], held_back: set[str]) -> None:
    """Imports, once for all mutants, whatever does not import the code to be mutated."""
    sys.modules.update(dict.fromkeys(held_back))  # importing a None fails
    for name in names:
        if not name.startswith("_") and not name.endswith("__main__"):
            with contextlib.suppress(Exception):
                importlib.import_module(name)
    for name in held_back:
        del sys.modules[name]
    gc.freeze()


def is_noticed(mutant: Mutant | None, tests: list[str], most_cpu_s: float) -> bool:
    """One that loops for ever is noticed too: see `forked`."""
    if mutant:
        mutant.install()
    signal.setitimer(signal.ITIMER_PROF, most_cpu_s)
    # File by file, so that a quick kill imports no more than it needs.
    return any(fails(list(some), is_expected=bool(mutant)) for _, some in groupby(tests, file_of))


def measure(folder: str, options: argparse.Namespace) -> Counter:
    every, modules = mutants(folder), {module_name(file) for file in sources(folder)}
    chosen = [mutant for mutant in every if re.search(options.only, str(mutant))]
    chosen = random.Random(options.seed).sample(chosen, min(options.sample, len(chosen)))
    related = next(paths for top, paths in RELATED.items() if folder.startswith(top))
    found = [path for name in options.tests or related for path in ROOT.glob(f"tests/{name}")]
    files = [f for path in found for f in (path.rglob("test_*.py") if path.is_dir() else [path])]
    survey = forked(Survey(modules).taken, sorted({str(file) for file in files}))
    if survey:
        preload(survey.imported, modules)
        most_cpu_s = 30 + 3 * sum(seconds for seconds, _ in survey.tests.values())
    # Were the tests to fail by themselves in such a fork, every mutant would die.
    if not survey or forked(is_noticed, None, list(survey.tests), most_cpu_s):
        raise RuntimeError(f"the tests of {folder} must pass with no mutant")
    count = Counter(drawn=len(chosen), possible=len(every))
    for mutant in sorted(chosen, key=lambda mutant: (mutant.file, mutant.old.lineno)):
        if forked(is_noticed, mutant, survey.covering(mutant), most_cpu_s):
            count["killed"] += 1
        else:
            print(f"survived  {mutant}", flush=True)
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="*", default=RELATED, help="or files, under transforms/")
    parser.add_argument("--sample", type=int, default=60, help="mutants from each folder")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="a pattern that a mutant's report must match")
    parser.add_argument("--tests", nargs="+", help="paths under tests/, for the related ones")
    options = parser.parse_args()
    for folder in options.folders:
        if not folder.startswith(tuple(RELATED)) or not (ROOT / "transforms" / folder).exists():
            parser.error(f"{folder} is not within {', '.join(RELATED)}")
    counts = {folder: forked(measure, folder, options) for folder in options.folders}
    for folder, n in (counts | {"all": sum(counts.values(), Counter())}).items():
        share = f"{n['killed']} of {n['drawn']} killed, {n['killed'] / max(n['drawn'], 1):.0%}"
        print(f"{folder:22}{share}; {n['possible']} could be drawn")


if __name__ == "__main__":
    main()
