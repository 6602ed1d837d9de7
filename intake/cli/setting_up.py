"""`logrobot init`: a new home folder, and what to do next."""

import os
import shlex
import sys
from errno import EACCES, ENOTDIR
from pathlib import Path
from typing import Annotated

import typer

from intake.cli.interview import Interview
from intake.cli.options import contests_beginning, say
from intake.configuration.first_settings import MailChoices, MailWay, write_home
from intake.configuration.home import SETTINGS_FILE, Home, open_home
from intake.configuration.settings import SECRETS_FILE
from intake.operations import rule_advice
from intake.presenting.languages import LANGUAGES
from intake.presenting.plain_text import wrap
from intake.presenting.sentences import Sentences
from scoring.errors import UserError
from scoring.rules.loading import SAMPLE_YEAR, contest_ids, load_contest

_USUAL_ADDRESSES = {"CW": "cw", "PH": "ssb", "RY": "rtty"}
_POSTFIX_LINES = """  relay_domains = {domains}
  relay_transport = lmtp:inet:{listener}
  relay_recipient_maps = inline:{{ {recipients} }}
  message_size_limit = 26214400"""


def init(
    home: Annotated[Path, typer.Argument(help="The new robot's home folder.")],
    domain: Annotated[str | None, typer.Option(help="The domain that logs are mailed to.")] = None,
    organizer: Annotated[
        list[str] | None, typer.Option(help="An organizer's e-mail address; may be repeated.")
    ] = None,
    contest: Annotated[
        list[str] | None,
        typer.Option(help="A contest's id, or ID=ADDRESS; may be repeated.", autocompletion=contests_beginning),
    ] = None,
    language: Annotated[
        str | None,
        typer.Option(help="The organizers' language: en, pt or es.", autocompletion=lambda: list(LANGUAGES)),
    ] = None,
    mail: Annotated[
        str | None,
        typer.Option(
            help="How logs arrive: imap, smtp, lmtp or none.", autocompletion=lambda: [way.value for way in MailWay]
        ),
    ] = None,
    mailbox: Annotated[str | None, typer.Option(help="For imap: the mailbox's address.")] = None,
    imap_host: Annotated[str | None, typer.Option(help="For imap: the mailbox's server.")] = None,
    relay_host: Annotated[str | None, typer.Option(help="The server through which mail leaves.")] = None,
    relay_user: Annotated[str | None, typer.Option(help="The login at that server.")] = None,
) -> None:
    # A script that gives these four is asked nothing, even on a terminal.
    is_complete = all((domain, organizer, contest, language)) and not mail
    interview = Interview(sys.stdin.isatty() and not is_complete)
    try:
        language = interview.language(language)
        _check_folder(home, interview.sentence)
        domain = interview.domain(domain, (mailbox or "").partition("@")[2] or "contest.example.org")
        organizers = interview.organizers(organizer)
        chosen = interview.contests(contest, contest_ids(home / "contests"))
        choices = interview.mail(interview.way(mail), domain, mailbox, imap_host, relay_host, relay_user)
        addresses = {name: given or choices.mailbox or _usual_address(name, home) for name, given in chosen.items()}
        own = {address if "@" in address else f"{address}@{domain}" for address in addresses.values()}
        while both := own.intersection(organizers):
            interview.object_to(UserError(interview.sentence("own-address", address=min(both))))
            organizers = interview.organizers(None)
    except typer.Abort:
        raise UserError("\n" + interview.sentence("stopped")) from None
    write_home(home, domain, organizers, language, addresses, choices)
    _say_what_is_next(open_home(home), choices, interview.sentence)


def _check_folder(home: Path, sentence: Sentences) -> None:
    """Before the questions, so that their answers are not lost."""
    nearest = next(folder for folder in (home, *home.absolute().parents) if os.path.exists(folder))
    if os.path.exists(home / SETTINGS_FILE):
        raise UserError(sentence("exists", file=home / SETTINGS_FILE))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        reason = os.strerror(EACCES if nearest.is_dir() else ENOTDIR)
        raise UserError(sentence("cannot-write", folder=home, reason=reason))


def _usual_address(contest: str, home: Path) -> str:
    modes = load_contest(contest, home / "contests").edition(SAMPLE_YEAR).modes
    return _USUAL_ADDRESSES.get(modes[0], contest) if len(modes) == 1 else contest


def _say_what_is_next(home: Home, mail: MailChoices, sentence: Sentences) -> None:
    settings = home.settings
    addresses = sorted(settings.addresses)
    domains = ", ".join(sorted({address.partition("@")[2] for address in addresses}))
    say(sentence("wrote", file=home.path / SETTINGS_FILE, addresses=", ".join(addresses)))
    for contest in home.contests.values():
        if note := rule_advice.newer_rules_note(contest.edition(SAMPLE_YEAR), sentence.language):
            say(note)
    say(wrap(sentence(f"to-do-{mail.way}", domain=domains)))
    if settings.lmtp:
        recipients = ", ".join(f"{address}=ok" for address in addresses)
        say(_POSTFIX_LINES.format(domains=domains, listener=settings.lmtp.listen, recipients=recipients))
    if not settings.relay:
        say(sentence("mail-stays", folder=home.maildir))
    for name in mail.secrets:
        say(sentence("fill-in-secret", file=home.path / SECRETS_FILE, name=name))
    say(sentence("next"))
    say(f"  logrobot doctor --home {shlex.quote(str(home.path))}" + (" --round-trip" if settings.relay else ""))
