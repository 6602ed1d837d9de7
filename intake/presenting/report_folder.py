"""The folder of log-check reports that `score` writes."""

from dataclasses import dataclass
from pathlib import Path

from intake.presenting.compiled_templates import kept_on_disk
from intake.presenting.languages import LOCALES
from intake.presenting.reports import language_of, report_text
from intake.presenting.words import words_in
from intake.runtime.tuning import without_garbage_search
from scoring.calls import file_stem
from scoring.results.log_check import CheckBatch

_TEMPLATES = ("reports/log-check.j2", "words/terms.j2", "words/verdicts.j2")


@dataclass(frozen=True)
class ReportFolder:
    """Where the reports go and how they are worded. Any process can write some of them."""

    path: Path
    language: str | None
    """None for each entrant's own."""
    home: Path | None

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
        with kept_on_disk(), without_garbage_search():
            for check in batch.checks():
                words = words_in(self.language or language_of(check.entry), self.home)
                text = report_text(check, batch.rules, words)
                (self.path / f"{file_stem(check.entry.call)}.txt").write_bytes(text.encode())
        return len(batch.particulars)
