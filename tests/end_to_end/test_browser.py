"""The site in Debian's Chromium, at a phone's width and without JavaScript."""

import pytest
from playwright.async_api import async_playwright, expect

from tests.support.logs import log
from tests.support.mail import pdf_text

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server"]


@pytest.fixture
async def page(program):
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        page = await browser.new_page(
            java_script_enabled=False, viewport={"width": 375, "height": 700}, locale="en-GB"
        )
        hosts = set()
        page.on("request", lambda request: hosts.add(request.url.split("/")[2].partition(":")[0]))
        yield page
        await browser.close()
    assert hosts == {"127.0.0.1"}


async def fits_the_phone(page):
    return await page.evaluate("document.documentElement.scrollWidth") <= 375


async def test_upload_mend_and_submit(rig, page):
    rig.own_file("contests/cqww-cw.toml", 'extends = "cqww-cw"\nclubs.known = [{ name = "Valley Contest Club" }]')
    await rig.start("2025-12-02")
    text = log("K1ABC", "20 1 DL1ABC 14", "40 2 DL1ABC 14", power="MEDIUM", NAME="João <b>x</b>")
    await page.goto(rig.url("/"))
    await page.get_by_role("link", name="Upload a log").click()
    await page.get_by_label("Cabrillo file").set_input_files(
        {"name": "a.log", "mimeType": "text/plain", "buffer": text.encode("cp1252")}
    )
    await page.get_by_role("button", name="Check the log").click()
    await expect(page.get_by_role("listitem").first).to_contain_text(
        "7  CATEGORY-POWER: MEDIUM Error “MEDIUM” is not a value", use_inner_text=True
    )
    await page.get_by_role("combobox", name="CATEGORY-POWER").select_option("QRP")
    await page.get_by_role("combobox", name="CLUB").select_option("Valley Contest Club")
    await page.get_by_role("button", name="Check again").click()
    await expect(page.get_by_role("definition")).to_contain_text(
        ["João <b>x</b>", "SINGLE-OP ALL QRP", "Valley Contest Club", "24"]
    )
    assert (await fits_the_phone(page), await rig.entries()) == (True, {})
    await page.get_by_role("button", name="Submit the log").click()
    await expect(page.get_by_role("status")).to_contain_text("The log of K1ABC is accepted")
    (receipt,) = await rig.mail()
    assert ("SINGLE-OP ALL QRP" in receipt, (await rig.entries())["K1ABC"]["name"]) == (True, "João <b>x</b>")


async def test_finding_a_result_and_its_certificate_by_keyboard(robot, page):
    for call in ("K1ABC", "DL1XYZ"):
        await robot.submit(log(call, "20 1 JA1AA 25"))
    await robot.at("2025-12-08")
    await robot.at("2026-01-06")
    await page.goto(robot.url("/cqww-cw/2025/results"))
    await expect(page.get_by_text("Official results")).to_be_visible()
    await page.get_by_role("searchbox").press_sequentially("dl1\n")
    await expect(page.locator("a.call")).to_have_text(["DL1XYZ"])
    assert await fits_the_phone(page)
    await page.get_by_role("link", name="DL1XYZ").press("Enter")
    await expect(page.get_by_role("img", name="QSOs per hour")).to_be_visible()
    assert await fits_the_phone(page)
    certificate = pdf_text(
        (
            await robot.http.get(await page.get_by_role("link", name="Certificate (PDF)").get_attribute("href"))
        ).content
    )
    await page.get_by_role("link", name="Verify a certificate").press("Enter")
    await page.get_by_label("Verification code").press_sequentially(
        certificate[-14:].lower().replace("-", " ") + "\n"
    )
    await expect(page.get_by_role("main")).to_contain_text("This certificate is genuine.")
    await expect(page.get_by_role("main")).to_contain_text("DL1XYZ")


async def test_an_organizer_signs_in_sees_both_lines_and_decides(robot, page):
    (receipt,) = await robot.submit(log("K1ABC", "20 1 DL1XYZ 15"))
    await robot.submit(log("DL1XYZ", "20 2 K1ABC 05", sent="14"))
    await robot.at("2025-12-08")
    await robot.ask("APPEAL He sent 15.", receipt.token)
    await page.goto(robot.url("/desk"))
    await page.get_by_label("Your e-mail address").fill("committee@example.org")
    await page.get_by_role("button", name="Mail me a link").click()
    await expect(page.get_by_role("status")).to_be_visible()
    (mail,) = await robot.mail()
    await page.goto(mail.link("/enter/"))
    await page.get_by_role("button", name="Sign in").click()
    await expect(page.get_by_role("blockquote")).to_have_text("He sent 15.")
    await page.get_by_role("link", name="K1ABC").click()
    await expect(page.get_by_role("cell")).to_contain_text(
        ["exchange", "0001 K1ABC 599 05 DL1XYZ 599 15", "0002 DL1XYZ 599 14 K1ABC 599 05"]
    )
    await page.get_by_role("combobox").select_option("answer")
    await page.get_by_label("Reason").fill("His log and the recording say 14.")
    await page.get_by_role("button", name="Decide").click()
    await expect(page.get_by_role("status")).to_have_text("Done and recorded.")
    (answer,) = await robot.mail()
    assert (answer.to, "the recording say 14" in answer, await fits_the_phone(page)) == (
        "k1abc@example.org",
        True,
        True,
    )
