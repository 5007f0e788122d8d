"""One spelling for names and keys that look the same."""

import unicodedata


def fold_key(key: object) -> str:
    """A key without regard to letter case, and with dashes and spaces as underscores."""
    return str(key).strip().lower().replace("-", "_").replace(" ", "_")


def tidy_name(text: str) -> str:
    """`text` with single spaces between its words, and with its accents composed."""
    return unicodedata.normalize("NFC", " ".join(text.split()))
