"""The table of commands. It imports none of them, so that each starts with only the libraries that it needs."""

from typing import NamedTuple


class Command(NamedTuple):
    """One line of `logrobot --help`. docs/commands.md has more on each."""

    name: str
    function: str
    """As MODULE.NAME within this package; empty for a command that has parts."""
    summary: str
    parts: tuple["Command", ...] = ()


_RULE_COMMANDS = (
    Command(
        "check",
        "rule_files.check_rules",
        "Validate a rule file, warn of what cannot be meant, and run its worked examples.",
    ),
    Command(
        "explain", "rule_files.explain_rules", "Print a contest's rules in plain sentences, with its next dates."
    ),
)

COMMANDS = {
    "Setting up and running": (
        Command("demo", "demo.demo", "Run a whole contest on loopback, from the first log to the certificates."),
        Command(
            "init",
            "setting_up.init",
            "Make a home folder with a commented robot.toml. On a terminal it asks for what the flags leave out.",
        ),
        Command(
            "doctor",
            "condition.doctor",
            "Check settings, rule files, templates, database, logins and country file. Exit status 1 if there is a fault.",
        ),
        Command("serve", "operating.serve", "Run the robot until it is stopped."),
        Command("countries", "operating.countries", "Install a country file, for all editions or pinned to one."),
        Command("backup", "operating.backup", "Save the whole home folder in one file. The robot may be running."),
        Command("restore", "operating.restore", "Make a new home folder from a backup."),
    ),
    "Files, without a robot": (
        Command(
            "check", "checking.check", "Check one log as the robot would. Exit status 0: accepted; 1: refused."
        ),
        Command("score", "offline.score", "Cross-check and score a folder of logs."),
        Command("contests", "rule_files.contests", "List the contests with their next dates."),
        Command(
            "convert",
            "converting.convert",
            "Print an ADIF file as a Cabrillo log. What it lacks is named on standard error.",
        ),
        Command("rules", "", "Work with rule files.", parts=_RULE_COMMANDS),
    ),
    "An edition": (
        Command(
            "status", "condition.status", "Show how the robot stands; with --contest, one edition's full report."
        ),
        Command("logs", "committee.logs", "List the entry in force for each call."),
        Command(
            "import",
            "committee.import_",
            "Take in logs that arrived another way. The running robot files them and sends the receipts.",
        ),
        Command("hold", "committee.hold", "Keep the next results from going out."),
        Command(
            "release",
            "committee.release",
            "Lift a hold, override the robot's concerns, or approve the next results, which then go out on their date.",
        ),
        Command("publish", "committee.publish", "Publish the next results now, ahead of their date."),
        Command(
            "reopen",
            "committee.reopen",
            "Take back the provisional results, tell those who got them, and take logs again.",
        ),
        Command(
            "redate",
            "committee.redate",
            "Treat logs that a wrong clock dated in the future as if they had just arrived.",
        ),
        Command("rescore", "committee.rescore", "Cross-check again, and show whose score or rank changed."),
        Command(
            "message",
            "committee.message",
            "Print a stored message as it came; save it as a .eml file to open it in a mail program.",
        ),
        Command("replay", "committee.replay", "Read a set-aside message again, with its first time of arrival."),
        Command("requeue", "committee.requeue", "Queue all failed mail again, once its cause is mended."),
        Command("export", "committee.export", "Write the public pages as static files."),
        Command("desk", "committee.desk", "Print a link that signs in to the committee's desk, once."),
        Command(
            "import-results",
            "earlier_years.import_results",
            "Take in an earlier year's results for the histories and records. Running it again replaces them.",
        ),
    ),
    "One entry": (
        Command("show", "entrants.show", "Show an entry with its history."),
        Command("extend", "entrants.extend", "Grant an extension. The provisional results wait for it."),
        Command("approve", "entrants.approve", "Put a held log in force, or admit a refused one."),
        Command("reject", "entrants.reject", "Turn down a held log."),
        Command("reclassify", "entrants.reclassify", "Move an entry to another category or overlay."),
        Command("checklog", "entrants.plain_ruling", "Make an entry a checklog."),
        Command(
            "unreliable",
            "entrants.plain_ruling",
            "Mark a log as unreliable: it confirms others and costs them nothing.",
        ),
        Command(
            "strict", "entrants.plain_ruling", "Stop sparing a log's partners for a fault that runs through it."
        ),
        Command("hors-concours", "entrants.plain_ruling", "Give an entry a score and no rank."),
        Command("disqualify", "entrants.plain_ruling", "Disqualify an entry."),
        Command("withdraw", "entrants.plain_ruling", "Withdraw an entry."),
        Command(
            "reinstate",
            "entrants.plain_ruling",
            "Take back checklog, unreliable, strict, hors-concours, disqualify and withdraw.",
        ),
        Command("overrule", "entrants.overrule", "Overrule one QSO's verdict."),
        Command(
            "request",
            "entrants.request",
            "Ask the entrant for information or audio. You are alerted if the rules' days pass without an answer.",
        ),
        Command("answer", "entrants.plain_ruling", "Answer and close an appeal or a request; --why is the answer."),
        Command("photos", "entrants.plain_ruling", "Record Field Day photos as received."),
        Command("retie", "entrants.retie", "Tie a call to other addresses, with a new token."),
        Command("language", "entrants.language", "Set the language of an entrant's mail, report and certificate."),
        Command("resend", "entrants.resend", "Send an entrant's results again, or before the results the receipt."),
        Command("certificate", "entrants.certificate", "Preview a certificate."),
        Command(
            "erase",
            "entrants.erase",
            "Erase an entrant's name, addresses and messages from every edition. This cannot be undone.",
        ),
    ),
}
