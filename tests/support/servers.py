"""The other ends: a relay, and `logrobot serve` as a process of its own."""

import asyncio
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

from aiosmtpd.smtp import SMTP

from tests.support.mail import Sent
from tests.support.rig import free_port

LOGROBOT = Path(sys.executable).with_name("logrobot")


class Relay:
    """A real SMTP listener. `answers` holds the replies to the next RCPT commands; then it accepts."""

    def __init__(self, implicit_tls=None, **options):
        self.port, self.options, self.implicit_tls = free_port(), options, implicit_tls
        self.mails, self.answers, self.attempts = [], [], []

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.attempts.append(address)
        if self.answers:
            return self.answers.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(Sent(envelope.content))
        assert envelope.rcpt_tos == [self.mails[-1].to]
        return "250 OK"

    async def __aenter__(self):
        self.server = await asyncio.get_running_loop().create_server(
            lambda: SMTP(self, hostname="relay", **self.options), "127.0.0.1", self.port, ssl=self.implicit_tls
        )
        return self

    async def __aexit__(self, *fault):
        self.server.close()

    @property
    def settings(self):
        return f'relay = {{ host = "127.0.0.1", port = {self.port}, tls = "none" }}'


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


async def until(condition, seconds=90):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "waited in vain"
        await asyncio.sleep(0.05)
    return found


class Serving:
    def __init__(self, rig, now, **options):
        self.rig, self.log = rig, rig.home.parent / "serve.log"
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                [LOGROBOT, "serve", "--home", rig.home, "--now", now], stderr=output, **options
            )

    async def __aenter__(self):
        await until(lambda: self.process.poll() is not None or is_listening(self.rig.smtp))
        assert self.process.poll() is None, self.log.read_text()
        return self

    async def __aexit__(self, *fault):
        self.process.send_signal(signal.SIGTERM)
        await until(lambda: self.process.poll() is not None)
