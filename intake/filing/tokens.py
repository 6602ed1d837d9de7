"""The secret that proves who owns an entry."""

import re
import secrets

# Crockford's alphabet has no letters that look like digits.
ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
TOKEN = re.compile(rf"\bLR(?:-[{ALPHABET}]{{4}}){{4}}\b", re.IGNORECASE)
_MOST_TRIED = 5


def new_token() -> str:
    """80 random bits."""
    return "LR-" + "-".join("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(4))


def tokens_in(*texts: str) -> list[str]:
    return list(dict.fromkeys(token.upper() for text in texts for token in TOKEN.findall(text)))[:_MOST_TRIED]
