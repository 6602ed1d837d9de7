"""Nobody can quietly replace another's entry."""

import pytest

from tests.support.logs import log
from tests.support.mail import who_got_what

FIRST = log("K1ABC", "20 1 DL1ABC 14")
SECOND = log("K1ABC", "20 1 DL1ABC 14", "40 2 DL1ABC 14")
FORGED = SECOND.replace("k1abc@", "stranger@")


@pytest.fixture
async def token(robot):
    """K1ABC has entered from a second address, so two are tied."""
    receipt, copy = await robot.submit(FIRST, "home@example.org")
    assert receipt.token == copy.token
    return receipt.token


async def in_force(robot):
    entry = (await robot.entries())["K1ABC"]
    return entry["qsos"], entry["status"]


async def test_a_tied_address_replaces_at_once_and_every_version_is_kept(robot, token, tmp_path):
    mails = await robot.submit(SECOND)
    assert who_got_what(mails) == [("home", "notice"), ("k1abc", "receipt")]
    assert all(f"UNDO 2 {token}" in mail for mail in mails)
    assert await in_force(robot) == (2, "accepted")
    await robot.run("show", "k1abc", "--contest", "cqww-cw", "--export", tmp_path / "out")
    assert [(tmp_path / "out" / f"K1ABC-{number}.log").read_text() for number in (1, 2)] == [FIRST, SECOND]


async def test_a_forged_replacement_can_be_undone_and_gets_no_token(robot, token):
    mails = await robot.submit(FORGED.replace("SINGLE-OP", "CHECKLOG"), "k1abc@example.org")
    assert {mail.to: mail.token for mail in mails} == {
        "k1abc@example.org": token,
        "home@example.org": token,
        "stranger@example.org": None,
    }
    assert (
        "(CHECKLOG, receipt 2) replaces the one received on 2 Dec 2025, 12:00:00 UTC (SINGLE-OP 20M LOW, receipt 1)"
        in mails[0]
    )
    await robot.at("2025-12-06T12:00:00Z")
    assert who_got_what(await robot.ask("undo", token)) == [("home", "notice"), ("k1abc", "notice")]
    assert await in_force(robot) == (1, "accepted")
    assert ("k1abc", "provisional") in who_got_what(await robot.at("2025-12-08"))


async def test_after_an_undo_the_senders_address_is_not_enough(robot, token):
    await robot.submit(SECOND)
    await robot.ask("UNDO 2", token)
    assert {mail.kind for mail in await robot.submit(SECOND)} == {"held"}


async def test_a_strangers_log_is_held_until_the_owner_confirms_and_keeps_its_time(robot, token):
    mails = await robot.submit(FORGED, "stranger@example.org")
    assert {mail.to.partition("@")[0]: (mail.kind, mail.token) for mail in mails} == {
        "stranger": ("held", None),
        "home": ("held", token),
        "k1abc": ("held", token),
    }
    assert await in_force(robot) == (1, "accepted")
    assert ("k1abc", "reminder") in who_got_what(await robot.at("2025-12-05T00:00:00Z"))
    await robot.at("2025-12-06T12:00:00Z")
    (answer,) = await robot.ask("CONFIRM", "LR-0000-0000-0000-0000", "stranger@example.org")
    assert "holds no valid one" in answer
    await robot.ask("Confirmar 2.", token)
    assert await in_force(robot) == (2, "accepted")


async def test_of_two_held_logs_the_owner_must_name_one(robot, token):
    await robot.submit(FORGED, "stranger@example.org")
    await robot.submit(FIRST.replace("LOW", "HIGH"), "work@example.org")
    (answer,) = await robot.ask("CONFIRM", token)
    assert "by its number: 2, 3" in answer


async def test_the_token_lets_any_sender_replace_but_is_not_sent_to_them(robot, token):
    mails = await robot.submit(SECOND, "hotel@example.org", body=f"My token: {token.lower()}")
    assert [(mail.kind, mail.token) for mail in mails if mail.to == "hotel@example.org"] == [("receipt", None)]
    assert await in_force(robot) == (2, "accepted")


async def test_after_the_deadline_even_the_owner_is_told_first_that_it_makes_the_entry_late(robot, token):
    await robot.at("2025-12-06T00:00:00Z")
    held, _ = await robot.submit(SECOND, body=token)
    assert (held.kind, "makes the entry LATE" in held, await in_force(robot)) == ("held", True, (1, "accepted"))
    await robot.ask("CONFIRM 2", token)
    assert await in_force(robot) == (2, "late")
    await robot.ask("UNDO", token)
    assert await in_force(robot) == (1, "accepted")


async def test_a_refused_log_never_displaces_an_entry(robot, token):
    (refusal,) = await robot.submit(SECOND.replace("LOW", ""))
    assert ("(receipt 1) still stands" in refusal, await in_force(robot)) == (True, (1, "accepted"))


async def test_a_setting_makes_every_replacement_need_the_token(rig):
    await rig.configure(each="replacements_need_token = true").start("2025-12-02")
    (receipt,) = await rig.submit(FIRST)
    assert [
        mail.kind
        for text in (SECOND, SECOND.replace("EMAIL", f"X-TOKEN: {receipt.token}\nEMAIL"))
        for mail in await rig.submit(text)
    ] == ["held", "receipt"]


async def test_organizers_retie_a_call_that_a_stranger_took_first(robot):
    (stolen,) = await robot.submit(FORGED, "stranger@example.org")
    await robot.submit(FIRST)
    await robot.decide("retie", "K1ABC", "k1abc@example.org")
    untied, tied = await robot.mail()
    assert (untied.to, untied.token, tied.to) == ("stranger@example.org", None, "k1abc@example.org")
    await robot.decide("approve", "K1ABC")
    await robot.ask("WITHDRAW", stolen.token, "stranger@example.org")
    assert await in_force(robot) == (1, "accepted")
    await robot.ask("WITHDRAW", tied.token)
    assert await in_force(robot) == (1, "withdrawn")


@pytest.mark.parametrize("words", ["Withdraw the QSO in line 12, please", "I might WITHDRAW", "Thanks!\nWITHDRAW"])
async def test_a_sentence_is_no_request_to_withdraw(robot, token, words):
    (answer,) = await robot.ask(words, token)
    assert ("nothing was changed" in answer, await in_force(robot)) == (True, (1, "accepted"))


async def test_undoing_a_forged_log_brings_a_withdrawal_back(robot, token):
    await robot.ask("WITHDRAW", token)
    await robot.submit(SECOND)
    assert await in_force(robot) == (2, "accepted")
    await robot.ask("UNDO", token)
    assert await in_force(robot) == (1, "withdrawn")


async def test_a_clock_set_back_by_a_restart_does_not_reorder_versions(robot, token):
    await robot.restart("2025-12-02T11:59:00Z")
    await robot.submit(SECOND)
    assert await in_force(robot) == (2, "accepted")
