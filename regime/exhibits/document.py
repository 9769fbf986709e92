"""What a report holds. Every string is plain text, never markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from regime.exhibits.answer import Badge, Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import Table


@dataclass(frozen=True, eq=False)
class Section:
    """One question of a report: its figures, its answer in a sentence or two, then the supporting charts and tables.

    `footer` names the data and the model behind this section, and goes under each of its exported charts.
    """

    title: str
    headline: str
    items: Sequence[Chart | Table]
    cautions: Sequence[str] = ()
    footer: str = ""
    tiles: Sequence[Tile] = ()

    @property
    def printed(self) -> list[Chart | Table]:
        """The items as a report prints them."""
        return [item.printed() if isinstance(item, Table) else item for item in self.items]


@dataclass(frozen=True, eq=False)
class Document:
    """A whole report. It opens with rows of `tiles`, then the `verdict`, then the reasons. Empty parts are omitted.

    `footer` stands on every page, so it holds only what is true of all the sections. `cautions`, `findings` and
    `notes` hold sentences, `method` holds paragraphs, and `code` is the Python that repeats the analysis.
    """

    title: str
    subtitle: str = ""
    footer: str = ""
    findings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    notes: Sequence[str] = ()
    method: Sequence[str] = ()
    settings: Mapping[str, object] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    code: str = ""
    cautions: Sequence[str] = ()
    tiles: Sequence[Sequence[Tile]] = ()
    verdict: Badge | None = None

    def reworded(self, reword: Callable[[str], str]) -> "Document":
        """The document with the keywords of its notes and refusals in the reader's terms."""
        sections = [
            replace(section, headline=reword(section.headline), cautions=list(map(reword, section.cautions)))
            for section in self.sections
        ]
        cautions, notes = list(map(reword, self.cautions)), list(map(reword, self.notes))
        return replace(self, cautions=cautions, notes=notes, sections=sections)

    @property
    def footers(self) -> dict[Chart | Table, str]:
        """The footer of each chart and table, which is its section's if that has one."""
        return {item: section.footer or self.footer for section in self.sections for item in section.items}

    @property
    def charts(self) -> list[Chart]:
        return [item for section in self.sections for item in section.items if isinstance(item, Chart)]

    @property
    def tables(self) -> list[Table]:
        return [item for section in self.sections for item in section.items if isinstance(item, Table)]
