"""The CPT and SPT of each ground profile."""

from dataclasses import dataclass, field

import polars as pl

from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.schemas.checks import CheckCount
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Ground
from kentledge.schemas.site.soil import CptFile, SptFile
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.ledger import Rejects
from kentledge.schemas.tables.soil import CptReadings, SptReadings
from kentledge.transforms.readers.soundings.sounding import Sounding

TABLES: tuple[type[Table], ...] = (CptReadings, SptReadings, Rejects)


def inputs(context: Context) -> object:
    sounded = [ground for ground in context.site.grounds if ground.sounding_files()]
    return sounded, [context.file_digest(path) for g in sounded for path in g.sounding_files()]


@dataclass
class Read:
    """The validated soundings, each with its file's id, on their way to `analyse`."""

    soundings: list[tuple[Ground, CptFile | SptFile, int, Sounding]] = field(default_factory=list)
    problems: list[Finding] = field(default_factory=list)

    @property
    def checks(self) -> list[CheckCount]:
        """Summed over the soundings of a file."""
        sums: dict[tuple[str, str], tuple[int, int]] = {}
        for count in (count for *_, sounding in self.soundings for count in sounding.checks):
            rows, failed = sums.get((count.subject, count.rule), (0, 0))
            sums[count.subject, count.rule] = rows + count.rows_checked, failed + count.rows_failed
        return [CheckCount(*check, *numbers) for check, numbers in sums.items()]


def read(context: Context) -> Read:
    found = Read()
    for ground in context.site.grounds:
        for keys in (keys for keys in (ground.cpt, ground.spt) if keys):
            from kentledge.transforms.readers.soundings.files import read_cpt, read_spt

            with isolated(ground.id, found.problems), context.reading(keys.file) as file:
                name = ground.ags_location or ground.id
                if isinstance(keys, CptFile):
                    sounding = read_cpt(file.data, keys, name)
                else:
                    sounding = read_spt(file.data, keys, name)
                found.soundings.append((ground, keys, file.file_id, sounding))
    return found


def analyse(context: Context, found: Read) -> Outcome:
    from kentledge.transforms.soil.soundings import cpt_table, spt_table

    frames = {table: [table.frame()] for table in TABLES}
    problems = list(found.problems)
    for ground, keys, file_id, sounding in found.soundings:
        table: type[Table] = CptReadings if isinstance(keys, CptFile) else SptReadings
        rows, notes = (cpt_table if table is CptReadings else spt_table)(ground, sounding)
        about = {"ground_id": ground.id, "file_id": file_id, "is_simulated": keys.simulated}
        frames[table].append(
            table.typed(rows.with_columns(**{k: pl.lit(v) for k, v in about.items()}))
        )
        frames[Rejects].append(Rejects.frame(reject.row(file_id) for reject in sounding.rejects))
        problems += [note.about(ground.id) for note in notes]
    tables = {table: pl.concat(own) for table, own in frames.items()}
    tables[Rejects] = tables[Rejects].unique(maintain_order=True)
    return Outcome(tables, problems)
