"""The folder of log-check reports that `score` writes."""

from dataclasses import dataclass
from pathlib import Path

from intake.presenting.compiled_templates import kept_on_disk
from intake.presenting.languages import LOCALES
from intake.presenting.reports import language_of, report_text
from intake.presenting.words import Words, words_in
from intake.runtime.tuning import without_garbage_search
from scoring.calls import file_stem
from scoring.entries.entry import Entry
from scoring.results.log_check import CheckBatch

_TEMPLATES = ("reports/log-check.j2", "words/terms.j2", "words/verdicts.j2")


@dataclass(frozen=True)
class ReportFolder:
    """Where the reports go and how they are worded. Any process can write some of them."""

    path: Path
    language: str | None
    """None for each entrant's own."""
    home: Path | None

    def has_reports(self) -> bool:
        return any(self.path.glob("*.txt"))

    def clear(self) -> None:
        """A report from an earlier run, of a log that has since gone, must not pass for a current one."""
        self.path.mkdir(exist_ok=True)
        for old in self.path.glob("*.txt"):
            old.unlink()

    def load_templates(self) -> None:
        with kept_on_disk(), without_garbage_search():
            for language in [self.language] if self.language else LOCALES:
                for name in _TEMPLATES:
                    words_in(language, self.home).environment.get_template(name)

    def write(self, batch: CheckBatch) -> int:
        """Returns how many it wrote."""
        # Step by step for the whole batch, which keeps each step's code in the processor's cache.
        with kept_on_disk(), without_garbage_search():
            checks = list(batch.checks())
            texts = [report_text(check, batch.rules, self._words_for(check.entry)) for check in checks]
        for check, text in zip(checks, texts, strict=True):
            (self.path / f"{file_stem(check.entry.call)}.txt").write_bytes(text.encode())
        return len(checks)

    def _words_for(self, entry: Entry) -> Words:
        return words_in(self.language or language_of(entry), self.home)
