"""Writing mail to the robot, and reading what it sends."""

import email
import email.policy
import io
import re
from email.message import EmailMessage
from email.utils import make_msgid

from pypdf import PdfReader

from intake.filing.tokens import TOKEN


def message(body="My log.", *files, sender="k1abc@example.org", to="cw@contest.example.org", **headers):
    """Each file is its content, or (name, content)."""
    mail = EmailMessage()
    headers = {"From": sender, "To": to, "Subject": "log", "Message_ID": make_msgid(domain="example.org")} | headers
    for name, value in headers.items():
        if value is not None:
            mail[name.replace("_", "-")] = value
    mail.set_content(body)
    for file in files:
        name, content = file if isinstance(file, tuple) else ("entry.log", file)
        mail.add_attachment(
            content.encode() if isinstance(content, str) else content, "application", "octet-stream", filename=name
        )
    return mail


class Sent:
    def __init__(self, raw):
        self.raw = raw
        self.message = email.message_from_bytes(raw, policy=email.policy.default)
        self.kind, self.to, self.subject = (
            str(self.message[name]) for name in ("X-Logrobot-Kind", "To", "Subject")
        )
        self.text, self.html = (
            self.message.get_body([form]).get_content().replace("\r\n", "\n") for form in ("plain", "html")
        )
        self.files = {
            part.get_filename(): part.get_payload(decode=True) for part in self.message.iter_attachments()
        }

    def __contains__(self, words):
        return words in " ".join(self.text.split())

    def __repr__(self):
        return f"<{self.kind} to {self.to}: {self.subject}\n{self.text}>"

    @property
    def token(self):
        found = TOKEN.search(self.text + self.html)
        return found and found[0]

    @property
    def certificate(self):
        return next((pdf_text(data) for name, data in self.files.items() if name.endswith(".pdf")), None)

    def link(self, part):
        return re.search(rf"http://\S*{part}\S*", self.text)[0]


def pdf_text(data):
    (page,) = PdfReader(io.BytesIO(data)).pages
    return " ".join(page.extract_text().split())


def who_got_what(mails):
    return sorted((mail.to.partition("@")[0], mail.kind) for mail in mails)
