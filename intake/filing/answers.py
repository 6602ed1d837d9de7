"""Who is told what about a log.

Only an address that wrote to the robot gets the entrant's own text back, and only a tied one gets the token.
"""

from dataclasses import dataclass, replace

from intake.filing.examining import Examination
from intake.presenting.letters import Attachment, Letter
from intake.receiving.automatic import Author
from intake.sending.post import MailKind, Post, Topic
from intake.store import versions
from intake.store.entries import Entry
from intake.store.versions import Fate, Version
from intake.timetable import deadline_for
from scoring.calls import file_stem
from scoring.check import LogReview
from scoring.findings import Finding, without_quotes

_SHOWN_OF_A_KIND = 25
_SHOWN_IN_ALL = 120


@dataclass(frozen=True)
class Reader:
    address: str
    topic: Topic
    trusted: bool = False
    references: tuple[str, ...] = ()

    def threaded(self, letter: Letter) -> Letter:
        return replace(letter, references=list(self.references), is_reply=True)


def sender_as_reader(examination: Examination) -> Reader | None:
    """None if the sender cannot be answered."""
    if examination.author is Author.LIST or not examination.sender:
        return None
    return Reader(examination.sender, Topic.REPLY, trusted=True, references=tuple(examination.references))


def grouped(findings: list[Finding], trusted: bool = True) -> list[tuple[list[Finding], int]]:
    """For each kind, the findings to show and how many more there are."""
    kinds: dict[str, list[Finding]] = {}
    beyond = {
        str(found.params["kind"]): int(found.params["count"] or 0) for found in findings if found.code == "more"
    }
    for finding in findings:
        if finding.code != "more":
            kinds.setdefault(finding.code, []).append(finding)
    groups, room = [], _SHOWN_IN_ALL
    for code, kind in kinds.items():
        shown = kind[: max(1, min(room, 5 if kind[0].severity == "note" else _SHOWN_OF_A_KIND))]
        room -= len(shown)
        groups.append(
            (shown if trusted else list(map(without_quotes, shown)), len(kind) - len(shown) + beyond.get(code, 0))
        )
    return groups


async def answer(
    post: Post, entry: Entry, version: Version, review: LogReview, earlier: Version | None, asker: Reader | None
) -> None:
    """`earlier` is the version that was in force; `asker` is who sent the log, if they can be answered."""
    readers = {asker.address: asker} if asker else {}
    if version.outcome == Fate.FILED or not asker:
        readers.setdefault(version.email, Reader(version.email, Topic.COPY))
    concerns_owner = version.outcome == Fate.HELD or (version.outcome == Fate.FILED and earlier is not None)
    warning = Topic.HELD if version.outcome == Fate.HELD else Topic.REPLACED
    for address, reader in readers.items():
        as_owner = concerns_owner and address in entry.tied
        if not (as_owner and reader.topic is Topic.COPY) and await tell(
            post, entry, version, review, earlier, reader
        ):
            continue
        if as_owner:
            await tell(post, entry, version, review, earlier, replace(reader, topic=warning))
    for address in entry.tied if concerns_owner else ():
        if address not in readers:
            await tell(post, entry, version, review, earlier, Reader(address, warning), bystander=True)


async def tell(
    post: Post,
    entry: Entry,
    version: Version,
    review: LogReview,
    earlier: Version | None,
    reader: Reader,
    bystander: bool = False,
) -> bool:
    if not reader.address:
        return False
    kind, template = {
        Fate.FILED: (MailKind.NOTICE if bystander else MailKind.RECEIPT, "receipt"),
        Fate.HELD: (MailKind.HELD, "held"),
        Fate.TESTED: (MailKind.NOTICE, "tested") if review.accepted else (MailKind.REFUSAL, "refusal"),
    }.get(version.outcome, (MailKind.REFUSAL, "refusal"))
    rules = post.rules
    letter = post.write(
        entry.language or version.language,
        template,
        version=version,
        review=review,
        earlier=earlier,
        entry=entry,
        trusted=reader.trusted,
        groups=grouped(review.findings, reader.trusted),
        token=entry.token_for(reader.address),
        deadline=deadline_for(entry, rules) if rules else None,
    )
    attachments = []
    if rules and rules.intake.attach_log and reader.trusted and version.outcome == Fate.FILED:
        log = await versions.file_of(post.session, version)
        attachments.append(Attachment(f"{file_stem(version.call)}.log", "application/octet-stream", log.data))
    letter = reader.threaded(replace(letter, attachments=attachments))
    failed_try = reader.topic is Topic.COPY and version.outcome in (Fate.REFUSED, Fate.TESTED)
    return await post.send(kind, reader.address, letter, Topic.COPY_OF_REFUSAL if failed_try else reader.topic)


async def notify(
    post: Post, entry: Entry, template: str, to_all: bool = False, topic: Topic = Topic.UNCAPPED, **values: object
) -> None:
    """A notice to the entry's contact; with `to_all`, to its tied addresses too."""
    history = await versions.of_call(post.session, entry.contest, entry.year, entry.call)
    own = next((version for version in history if version.id == entry.version_id), history[-1] if history else None)
    contact = entry.contact or (own and (own.email or own.sender) if entry.token is None else "")
    language = entry.language or (own.language if own else post.office.settings.language)
    for address in dict.fromkeys([contact or "", *(entry.tied if to_all or not contact else ())]):
        if address:
            letter = post.write(language, template, token=entry.token_for(address), **values)
            await post.send(MailKind.NOTICE, address, letter, topic)
