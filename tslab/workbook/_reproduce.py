"""`tslab reproduce`: every published table beside ours, as Markdown."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence

from tqdm import tqdm

from tslab._core.errors import DataError, listed
from tslab._core.replicates import watcher
from tslab.studies import (
    _paper_doksum1991,
    _paper_duchesne2000,
    _paper_duchesne2002,
    _paper_kalbfleisch1988,
    _paper_kumar1996,
)
from tslab.studies._published import Comparison, Published

TABLES: list[Published] = [
    *_paper_duchesne2000.PUBLISHED,
    *_paper_duchesne2002.PUBLISHED,
    *_paper_kalbfleisch1988.PUBLISHED,
    *_paper_doksum1991.PUBLISHED,
    *_paper_kumar1996.PUBLISHED,
]


def reproduce(papers: Sequence[str] = (), *, n_jobs: int | None, brief: bool = False) -> bool:
    """Print the tables of the named papers, or of all. False if a number is off unexplained."""
    if n_jobs == 0:
        raise DataError("--jobs must be a number of processes, or -1 for every core.")
    for word in papers:
        if not any(word.lower() in table.paper.lower() for table in TABLES):
            known = listed(dict.fromkeys(table.paper for table in TABLES))
            raise DataError(f'No paper matches "{word}". There are {known}.')
    chosen = [t for t in TABLES if not papers or any(w.lower() in t.paper.lower() for w in papers)]
    total = Counter[str]()
    with tqdm(chosen, unit=" tables", leave=False, disable=None) as bar:
        listening = watcher.set(lambda share: bar.set_postfix_str(f"simulating {share:.0%}"))
        try:
            for table in bar:
                bar.set_description(f"{table.paper}, {table.table}")
                rows = list(table.compute(n_jobs))
                total += (counts := Counter(row.verdict for row in rows))
                title = f"{table.paper}, {table.table}"
                text = f"## {title}\n\n{_tally(counts)}\n\n{_markdown(rows)}\n"
                bar.write(f"{title}: {_tally(counts)}" if brief else text, file=sys.stdout)
        finally:
            watcher.reset(listening)
    print(f"In all: {_tally(total)}")
    return not total["off"]


def _tally(counts: Counter[str]) -> str:
    agree, explained, off = counts["agrees"], counts["explained"], counts["off"]
    return f"{agree} agree with print, {explained} differ for a stated reason, {off} are off."


def _markdown(rows: list[Comparison]) -> str:
    reasons = list(dict.fromkeys(row.reason for row in rows if row.verdict == "explained"))
    cells = [("Item", "Printed", "Ours", "Tolerance", "Verdict")]
    for row in rows:
        explained = row.verdict == "explained"
        verdict = f"note {reasons.index(row.reason) + 1}" if explained else row.verdict
        numbers = f"{row.printed:.6g}", f"{row.ours:.4g}", f"{row.tolerance:.2g}"
        cells.append((row.item, *numbers, verdict))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [" | ".join(map(str.ljust, line, widths)) for line in cells]
    lines.insert(1, " | ".join("-" * width for width in widths))
    notes = "".join(f"\n{number}. {reason}" for number, reason in enumerate(reasons, 1))
    return "\n".join(f"| {line} |" for line in lines) + (notes and f"\n{notes}")
