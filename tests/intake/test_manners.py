"""The robot on a public address: whom it answers, how often, and with what."""

import email

import pytest

from scoring.addresses import ADDRESS_IN_TEXT, valid_address
from tests.support.logs import log
from tests.support.mail import message, who_got_what

LOG = log("K1ABC", "20 1 DL1ABC 14")


async def test_no_real_bounce_or_auto_reply_is_answered(robot, data):
    paths = sorted((data / "automatic-mail").glob("*.eml"))
    for path in paths:
        header = email.message_from_bytes(path.read_bytes())
        sender = ADDRESS_IN_TEXT.findall(str(header.get("Return-Path", header.get("From"))))
        await robot.deliver(path.read_bytes(), sender=sender[0] if sender and sender[0].isascii() else "")
    assert (len(paths), await robot.mail()) == (153, [])
    assert "set aside: none" in await robot.run("status")


@pytest.mark.parametrize(
    ("headers", "sender"),
    [
        ({}, ""),
        ({}, "MAILER-DAEMON@example.org"),
        ({}, "cw@contest.example.org"),
        ({"Auto_Submitted": "auto-replied"}, None),
        ({"X_Logrobot_Kind": "receipt"}, None),
        ({"Subject": "Resposta automática: log"}, None),
        ({"Subject": "Undeliverable: log"}, None),
    ],
)
async def test_automatic_mail_that_quotes_a_log_is_neither_filed_nor_answered(robot, headers, sender):
    assert (await robot.send(message("Hi", LOG, **headers), sender), await robot.entries()) == ([], {})


async def test_a_log_in_automatic_mail_is_shown_to_the_organizers_who_can_file_it(robot):
    await robot.send(message("From our form", LOG, sender="noreply@forms.example"))
    (digest,) = await robot.at("2025-12-03T14:00:00Z")
    assert "Message 1 from noreply@forms.example" in digest
    await robot.run("replay", 1)
    assert ("k1abc", "receipt") in who_got_what(await robot.mail())


async def test_a_log_through_a_list_is_filed_and_receipted_to_its_email_only(robot):
    through_list = {"List_Id": "<logs.example.org>", "sender": "other@example.org"}
    assert who_got_what(await robot.send(message("Hi", LOG, **through_list), "logs-bounces@example.org")) == [
        ("k1abc", "receipt")
    ]
    assert await robot.send(message("Just chatting", **through_list), "logs-bounces@example.org") == []
    # The list's own address must not be tied, or everybody on it could replace the entry.
    stranger = message(
        "Hi", LOG.replace("LOW", "HIGH"), List_Id="<logs.example.org>", sender="stranger@example.org"
    )
    assert {mail.kind for mail in await robot.send(stranger, "logs-bounces@example.org")} == {"held"}


async def test_a_question_gets_one_answer_and_reaches_the_report(robot):
    await robot.submit(LOG)
    (answer,) = await robot.send(
        message("When is the deadline?", ("logo.png", b"\x89PNG"), sender="ana@example.org")
    )
    assert (answer.kind, "holds no log" in answer, "5 Dec 2025, 23:59:59 UTC" in answer) == ("notice", True, True)
    assert await robot.send(message("Thank you for your message!", sender="ana@example.org")) == []
    (report,) = await robot.at("2025-12-03T00:00:00Z")
    assert "from ana@example.org: log | When is the deadline?" in report
    (report,) = await robot.at("2025-12-04T00:00:00Z")
    assert "ana@" not in report


async def test_a_reply_that_quotes_a_refusal_is_not_taken_for_a_log(robot):
    (refusal,) = await robot.submit(log("K1ABC", CALLSIGN="me"), sender="k1abc@example.org")
    (answer,) = await robot.send(message(f"I do not understand.\n\n{refusal.text}"))
    assert answer.kind == "notice"


async def test_mail_over_the_reply_cap_is_still_filed(rig):
    await rig.configure("limits.replies_per_address = 3").start("2025-12-02")
    mails = [await rig.submit(log(f"K{n}AA", "20 1 DL1ABC 14", EMAIL=None), "club@example.org") for n in range(5)]
    assert ([len(sent) for sent in mails], len(await rig.entries())) == ([1, 1, 1, 0, 0], 5)


async def test_an_email_line_sends_a_third_party_no_chosen_text_and_no_bulk(rig):
    await rig.configure(contests=["cqws"]).start("2025-04-15")
    spam = {
        "NAME": "BUY PILLS",
        "CLUB": "BUY PILLS",
        "OPERATORS": "BUY PILLS",
        "BUY_PILLS": "now",
        "overlay": "PILLS",
        "EMAIL": "victim@example.org",
    }
    mails = []
    for number in range(9):
        text = log(
            f"K{number}AA", "20 1 PILLS RA", "20 2 PILLS RA", "40 3 K9ZZ PILLS", contest="cqws", sent="DX", **spam
        )
        mails += await rig.send(message("Hi", text, sender=f"s{number}@example.org", Subject="BUY PILLS"))
    to_victim = [mail for mail in mails if mail.to == "victim@example.org"]
    assert len(to_victim) == 5
    assert not any("PILLS" in mail.text + mail.html + mail.subject or mail.files for mail in to_victim)
    assert mails[0].files == {
        "K0AA.log": log(
            "K0AA", "20 1 PILLS RA", "20 2 PILLS RA", "40 3 K9ZZ PILLS", contest="cqws", sent="DX", **spam
        ).encode()
    }
    assert [mail.to for mail in await rig.at("2025-04-23")].count("victim@example.org") == 5


async def test_an_entrants_text_stays_text_in_headers_html_and_sql(robot):
    name = "<script>x</script>'); DROP TABLE entries; -- {{ 7 * 7 }} %(call)s"
    mail = message("Hi", log("K1ABC", "20 1 DL1ABC 14", NAME=name), Subject=None)
    (receipt,) = await robot.send(b"Subject: =?utf-8?q?a=0D=0ABcc:_x@example.org?=\n" + mail.as_bytes())
    assert (name in receipt, "<script>" in receipt.html, b"Bcc" in receipt.raw) == (True, False, False)
    assert (await robot.entries())["K1ABC"]["name"] == name


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("Ana@Example.ORG", "ana@example.org"),
        ("a@rehearsal.test", "a@rehearsal.test"),
        ("a@münchen.example.org", "a@xn--mnchen-3ya.example.org"),
        ("a@example", None),
        ("a..b@example.org", None),
        ("a@example.org\nBcc: b@example.org", None),
        ("=?utf-8?q?b?=@example.org", None),
    ],
)
def test_what_is_an_address(text, address):
    assert valid_address(text) == address
