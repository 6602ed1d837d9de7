"""Filing one log: gathering the facts for the policy, storing the version, and answering."""

import logging
from dataclasses import replace

from intake.filing import answers
from intake.filing.answers import Reader, sender_as_reader
from intake.filing.entering import may_replace_by_mail, put_in_force, real_version
from intake.filing.examining import Examination, Submission, latest_addressed, reader_language
from intake.filing.policy import Decision, Situation, decide
from intake.office import Office
from intake.sending.post import Post, Topic
from intake.store import editions, entries, events, versions
from intake.store.database import Session
from intake.store.entries import Entry
from intake.store.events import Kind
from intake.store.messages import Channel, Message
from intake.store.versions import Fate, Version
from scoring.entries.entry import Status
from scoring.rules.model import Rules

log = logging.getLogger(__name__)

_EVENTS = {Fate.FILED: Kind.LOG_FILED, Fate.HELD: Kind.LOG_HELD, Fate.REFUSED: Kind.LOG_REFUSED}


async def file_log(
    office: Office, session: Session, message: Message, examination: Examination, submission: Submission
) -> Version:
    review = submission.review
    rules = (
        office.home.rules(submission.contest, submission.year) if submission.contest else _awaited(office, message)
    )
    entry, earlier = Entry("", 0, review.call), None
    decision, begun = Decision(Fate.REFUSED, Status.CHECKLOG, "unplaced"), False
    if rules:
        entry = await entries.get(session, rules.id, rules.year, review.call)
        earlier = await real_version(session, entry)
    has_token = entry.token in (*examination.tokens, *submission.tokens)
    if rules and submission.contest:
        situation = await _situation(office, session, message, examination, submission, entry, earlier, has_token)
        decision, begun = decide(situation), situation.edition.opened is not None
    if decision.finding:
        others = [finding for finding in review.findings if finding.code != decision.finding.code]
        review = replace(review, findings=[decision.finding, *others])
    if rules and decision.cause in ("other-year", "too-early"):
        meant = office.home.latest(rules.id, message.received)
        if meant.dates.start <= message.received <= meant.dates.provisional:
            # The wrong file, or a wrong clock: it is this season's organizers who wait for the right one.
            rules, review = meant, replace(review, usable=False)
            entry, begun = await entries.get(session, rules.id, rules.year, review.call), False
            earlier = await real_version(session, entry)
    version = await versions.add(
        session,
        submission.file,
        review,
        submission.worked,
        message_id=message.id,
        contest=entry.contest,
        year=entry.year,
        received=message.received,
        sender=examination.sender,
        proven=message.channel == Channel.MAIL,
        outcome=decision.fate,
        cause=decision.cause,
        status=decision.status,
        language=reader_language(office.home, examination, submission),
    )
    in_season = (
        rules and decision.fate != Fate.TESTED and rules.dates.start <= message.received <= rules.dates.official
    )
    if not begun and ((in_season and review.call) or decision.fate == Fate.FILED):
        await editions.begin(session, entry.contest, entry.year, message.received)
    if decision.fate == Fate.FILED:
        entry = await put_in_force(office, session, entry, version)
    if decision.fate in _EVENTS:
        about = {
            "contest": entry.contest,
            "year": entry.year,
            "call": entry.call,
            "details": {"receipt": version.id},
        }
        actor = message.details.get("actor") or examination.sender
        await events.record(
            session, _EVENTS[decision.fate], office.clock.now(), actor=actor, reason=decision.cause, **about
        )
    log.info(
        "Message %d: log %d of %s for %s %s",
        message.id,
        version.id,
        review.call or "?",
        entry.contest or "?",
        decision.fate,
    )
    asker = _asker(message, examination, entry, has_token)
    await answers.answer(
        Post(office, session, rules if submission.contest else None, review.call),
        entry,
        version,
        review,
        earlier,
        asker,
    )
    return version


def _awaited(office: Office, message: Message) -> Rules | None:
    """The edition that a file which names none was probably meant for, so that its organizers hear of it."""
    latest = latest_addressed(office.home, message)
    return latest if message.received <= latest.dates.provisional else None


async def _situation(
    office: Office,
    session: Session,
    message: Message,
    examination: Examination,
    submission: Submission,
    entry: Entry,
    in_force: Version | None,
    has_token: bool,
) -> Situation:
    rules = office.home.rules(entry.contest, entry.year)
    correctable = rules.intake.corrections_until == "provisional" and message.received > rules.dates.deadline
    kept_as_checklog = entry.version_id is not None and in_force is None
    history = (
        await versions.of_call(session, rules.id, rules.year, entry.call) if correctable or kept_as_checklog else []
    )
    imported = message.channel == Channel.IMPORT
    return Situation(
        rules=rules,
        edition=await editions.get(session, rules.id, rules.year),
        ended_empty=message.received > rules.dates.official
        and not await entries.any_in_force(session, rules.id, rules.year),
        latest_year=office.home.latest(rules.id, message.received).year,
        entry=entry,
        in_force=in_force,
        refused_in_time=[
            old for old in history if old.cause == "faults" and old.id > (in_force.id if in_force else 0)
        ],
        review=submission.review,
        received=message.received,
        addresses=[address for address in (examination.sender, submission.review.email) if address],
        is_test=submission.is_test,
        # Mail goes by the order of arrival, since a clock can be set back.
        overtaken=in_force is not None
        and (message.id < in_force.message_id or (imported and message.received < in_force.received)),
        has_token=has_token,
        from_tied_address=message.channel == Channel.MAIL
        and may_replace_by_mail(office, entry, examination.sender),
        by_organizer=imported,
    )


def _asker(message: Message, examination: Examination, entry: Entry, has_token: bool) -> Reader | None:
    asker = sender_as_reader(examination)
    if asker is None or message.channel == Channel.MAIL:
        return asker
    return (
        asker
        if has_token and entry.confirmed and asker.address in entry.tied
        else Reader(asker.address, Topic.COPY)
    )
