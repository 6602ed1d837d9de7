"""The questions of `logrobot init`. Each answer comes from an option, else from the terminal, else is the usual one."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import typer

from intake.cli.options import say
from intake.configuration.first_settings import MailChoices, MailWay, Server
from intake.presenting.languages import LANGUAGES, language_named, language_of_system
from intake.presenting.plain_text import wrap
from intake.presenting.sentences import Sentences
from scoring.addresses import valid_address
from scoring.errors import UserError

Answer = TypeVar("Answer")
_NOTHING = "-"
_SERVER = re.compile(r"(?P<host>[\w-]+(\.[\w-]+)*)(:(?P<port>[1-9][0-9]{0,4}))?")
_LARGEST_PORT = 65535
# By the mailbox's domain, its IMAP and SMTP servers.
_PROVIDERS = {"gmail.com": ("imap.gmail.com", "smtp.gmail.com")}


class Interview:
    """On a terminal, a slip is explained and its question asked again. Elsewhere it ends the command."""

    def __init__(self, is_interactive: bool) -> None:
        self.is_interactive = is_interactive
        self.sentence = Sentences("init", language_of_system() if is_interactive else "en")

    def object_to(self, slip: UserError) -> None:
        if not self.is_interactive:
            raise slip
        say(wrap(str(slip)))

    def _ask(self, question: str, given: str | None, usual: str, read: Callable[[str], Answer]) -> Answer:
        while True:
            if not given:
                given = typer.prompt(self.sentence(question), default=usual) if self.is_interactive else usual
            try:
                return read(str(given).strip())
            except UserError as slip:
                self.object_to(slip)
                given = None

    def language(self, given: str | None) -> str:
        """Also switches to it."""

        def read(text: str) -> str:
            if language := language_named(text):
                return language
            raise UserError(self.sentence("not-a-choice", value=text, choices=", ".join(LANGUAGES)))

        language = self._ask("ask-language", given, self.sentence.language, read)
        self.sentence = replace(self.sentence, language=language)
        return language

    def domain(self, given: str | None, usual: str) -> str:
        def read(text: str) -> str:
            if address := valid_address(f"robot@{text.removeprefix('@')}"):
                return address.partition("@")[2]
            raise UserError(self.sentence("not-a-domain", value=text))

        return self._ask("ask-domain", given, usual, read)

    def organizers(self, given: list[str] | None) -> list[str]:
        def read(text: str) -> list[str]:
            return list(dict.fromkeys(map(self._address, _words(text))))

        return self._ask("ask-organizers", " ".join(given or []), "committee@example.org", read)

    def contests(self, given: list[str] | None, known: list[str]) -> dict[str, str]:
        """Each id with the address that was given for it, or with an empty one."""

        def read_one(word: str) -> tuple[str, str]:
            name, _, address = word.lower().partition("=")
            if name not in known:
                raise UserError(self.sentence("no-contest", value=name, choices=", ".join(known)))
            if address and not valid_address(address if "@" in address else f"{address}@example.org"):
                raise UserError(self.sentence("not-an-address", value=address))
            return name, address

        if self.is_interactive and not given:
            say(wrap(self.sentence("known-contests", choices=", ".join(known))))
        return self._ask(
            "ask-contests",
            " ".join(given or []),
            "cqww-cw cqww-ssb",
            lambda text: dict(map(read_one, _words(text))),
        )

    def way(self, given: str | None) -> MailWay:
        by_number = {str(number): way for number, way in enumerate(MailWay, start=1)}
        by_name = {way.value: way for way in MailWay} | {"postfix": MailWay.LMTP}

        def read(text: str) -> MailWay:
            if way := (by_number | by_name).get(text.lower()):
                return way
            raise UserError(self.sentence("not-a-choice", value=text, choices=", ".join(MailWay)))

        if self.is_interactive and not given:
            say(self.sentence("ways"))
            for number, way in by_number.items():
                say(f"  {number}  {way}  {self.sentence(f'way-{way}')}")
        return self._ask("ask-way", given, MailWay.NONE.value, read)

    def mail(
        self,
        way: MailWay,
        domain: str,
        mailbox: str | None,
        imap_host: str | None,
        relay_host: str | None,
        relay_user: str | None,
    ) -> MailChoices:
        choices = MailChoices(way)
        usual_relay = "127.0.0.1" if way is MailWay.LMTP else _NOTHING
        if way is MailWay.IMAP:
            choices.mailbox = self._ask("ask-mailbox", mailbox, f"contest@{domain}", self._address)
            provider = choices.mailbox.partition("@")[2]
            usual_imap, usual_relay = _PROVIDERS.get(provider, (f"mail.{provider}", f"mail.{provider}"))
            choices.imap = self._ask("ask-imap-host", imap_host, usual_imap, self._server)
            if choices.imap.host != usual_imap:
                usual_relay = re.sub(r"^imap\.", "smtp.", choices.imap.host)
        elif mailbox or imap_host:
            option = "--mailbox" if mailbox else "--imap-host"
            self.object_to(UserError(self.sentence("option-needs", option=option, other="--mail imap")))
        if relay_host or way is not MailWay.NONE:
            choices.relay = self._ask(
                "ask-relay-host",
                relay_host,
                usual_relay,
                lambda text: None if text == _NOTHING else self._server(text),
            )
        if choices.relay and (relay_user or not choices.relay.is_local):
            user = self._ask("ask-relay-user", relay_user, choices.mailbox or _NOTHING, str)
            choices.relay_user = user if user not in ("", _NOTHING) else None
        elif relay_user:
            self.object_to(UserError(self.sentence("option-needs", option="--relay-user", other="--relay-host")))
        return choices

    def _address(self, text: str) -> str:
        if address := valid_address(text):
            return address
        raise UserError(self.sentence("not-an-address", value=text))

    def _server(self, text: str) -> Server:
        found = _SERVER.fullmatch(text.lower())
        if found is None or int(found["port"] or 0) > _LARGEST_PORT:
            raise UserError(self.sentence("not-a-server", value=text))
        return Server(found["host"], int(found["port"]) if found["port"] else None)


def _words(text: str) -> list[str]:
    """Never none, so that an answer without a word is refused like any other slip."""
    return re.findall(r"[^\s,;]+", text) or [text]
