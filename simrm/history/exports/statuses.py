"""Reading what became of each booking, from the words of a status column."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simrm.errors import InputError, quote, with_counts
from simrm.history.bookings import CANCELLED, NO_SHOW, STAYED
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.export import Export, Labels
from simrm.history.exports.faults.audit import Audit
from simrm.history.mapping import BLANK_WORD, Statuses
from simrm.support.arrays import Flags, Ints, ints
from simrm.tables.headers import header_key, words_key
from simrm.tables.values.cells import is_blank

IGNORED, BLANK, UNKNOWN = 3, -1, -2
MEANINGS = ("stayed", "cancelled", "no_show", "ignore")

# Unknown words on up to this share of rows are slips, and only those rows are left out.
_SLIPS = 0.02
_CANCELLED = r"cancel\w*|cxl\w*|canx|cnx|storn\w*|annul\w*|anulad\w*|geannuleerd|void(?:ed)?"
_REFUNDED = r"refund(?:ed)?|rimborsat\w|rembourse\w*|reembolsad\w|erstattet"
_NO_SHOW = (
    r"no ?shows?|ns|nosh|did not (?:show|travel|arrive|fly)|not (?:travell?ed|flown|boarded|used)|"
    r"unused|nicht erschienen|no presentado|non presente"
)
_STAYED = (
    r"stayed|check(?:ed)? ?(?:in|out)|in ?house|flown|travell?ed|boarded|complete[d]?|confirm\w*|"
    r"booked|"
    r"ok|show(?:ed)?|past guest|currently hosting|(?:arriving|checking out) .*|trip .*|"
    r"(?:awaiting guest )?review.*|"
    r"arrived|departed|due (?:in|out)|reserved|guaranteed|definite|active|valid|accepted|modified|"
    r"ticketed|issued|sold|used|scanned|paid|processed|started|on time|delayed|ckout|ckin|"
    r"bestatigt|abgereist|angereist|eingecheckt|ausgecheckt|gebucht|gereist|confermat\w|bevestigd|"
    r"utilise|emis|emitid\w|utilizad\w|viajad\w|viaggiat\w|emess\w|utilizzat\w|sale"
)
_WORDS = [
    (UNKNOWN, r".*\b(?:pending|request\w*|partial\w*|partly|denied|declined|free|refundable)\b.*"),
    (STAYED, rf"(?:not|non|no|nicht) ?(?:{_CANCELLED})"),
    (NO_SHOW, rf"(?:.* )?(?:{_NO_SHOW})(?: .*)?"),
    (CANCELLED, rf"(?:.* )?(?:{_CANCELLED}|{_REFUNDED})(?: .*)?"),
    (STAYED, _STAYED),
]
_YES = frozenset(
    {"1", "1 0", "true", "t", "yes", "y", "x", "ja", "j", "oui", "si", "sim", "wahr", "vrai"}
)
_NO = frozenset({"0", "0 0", "false", "f", "no", "n", "nein", "non", "nao", "falsch", "faux"})


class Outcomes(NamedTuple):
    """The status of each row; and of each word, what it means and how many rows have it."""

    status: Ints
    words: dict[str, tuple[int, int]]


def yes_or_no(word: str) -> bool | None:
    """True for a word such as `yes` or `1`, False for `no` or `0`, and None for any other."""
    words = "" if word.lstrip().startswith("-") else plain_words(word)
    if words in _YES:
        return True
    return False if words in _NO else None


def usual_meaning(word: str) -> int:
    words = plain_words(word)
    return next((status for status, pattern in _WORDS if re.fullmatch(pattern, words)), UNKNOWN)


def says_refund(word: str) -> bool:
    return bool(re.fullmatch(_REFUNDED, plain_words(word)))


def is_flag(word: str) -> bool:
    return plain_words(word) in _YES | _NO


def read_statuses(
    audit: Audit, name: str, given: Statuses, has_cancel_date: Flags, is_counted: Flags
) -> Outcomes:
    """Read one status column, by the words `given` in the mapping and then the usual ones."""
    export = audit.export
    labels = export.labels(name)
    listed = {
        words_key(word): status
        for status, key in enumerate(MEANINGS)
        for word in getattr(given, key) or ()
    }
    meanings = {}
    for word in labels.names:
        usual = BLANK if is_blank(word) else usual_meaning(word)
        meanings[word] = listed.get(words_key(word), listed.get(header_key(word), usual))
    flags = [word for word in labels.names if meanings[word] == UNKNOWN and is_flag(word)]
    blank = BLANK
    if flags:
        yes, no = _flag_meanings(audit, name, labels, listed, has_cancel_date)
        meanings |= {word: yes if plain_words(word) in _YES else no for word in flags}
    if all(plain_words(word) in _YES for word in labels.names) and STAYED not in meanings.values():
        blank = STAYED  # only the exceptions are ticked
    counts = labels.counts()
    unmarked = int(labels.by_row([meaning == BLANK for meaning in meanings.values()], True).sum())
    only_exceptions = (
        counts and not {STAYED, UNKNOWN} & set(meanings.values()) and unmarked > 0.2 * len(export)
    )
    blank = listed.get(words_key(BLANK_WORD), STAYED if only_exceptions else blank)
    if blank != BLANK and unmarked:
        meanings |= {word: blank for word, meaning in meanings.items() if meaning == BLANK}
    strange = {word: count for word, count in counts.items() if meanings[word] == UNKNOWN}
    if strange:
        first = int(np.argmax(labels.by_row([word in strange for word in labels.names], False)))
        cause = (
            f"{export.place(first, name)} ({name}): unknown status {with_counts(strange)}; in the "
            "mapping, list each under statuses as stayed, cancelled, no_show or ignore"
        )
        if sum(strange.values()) > _SLIPS * len(export):
            raise InputError(cause)
        audit.warnings.append(f"{cause}.")
    status = labels.by_row(list(meanings.values()), blank)
    if flags:  # "not travelled" covers cancellations too
        unsure = labels.by_row([word in flags for word in labels.names], False)
        status[unsure & (status == NO_SHOW) & has_cancel_date] = CANCELLED
    words = {word: (meanings[word], count) for word, count in labels.counts(is_counted).items()}
    if blank != BLANK and (empty := int(np.sum(labels.codes[is_counted] < 0))):
        words[BLANK_WORD] = blank, empty
    return Outcomes(ints(status), words)


def read_all_statuses(
    audit: Audit, names: Sequence[str], given: Statuses, has_cancel_date: Flags, is_counted: Flags
) -> Outcomes:
    """Read the first status column; further ones may mark as unused what it takes as used."""
    status, words = read_statuses(audit, names[0], given, has_cancel_date, is_counted)
    for name in names[1:]:
        further = read_statuses(audit, name, given, has_cancel_date, is_counted)
        for meaning in CANCELLED, NO_SHOW:
            marked = (status == STAYED) & (further.status == meaning)
            status[marked] = meaning
            if count := int(marked[is_counted].sum()):
                words[f"by {name}"] = meaning, count
    return Outcomes(status, words)


def flag_meanings_by_header(header: str) -> tuple[int, int] | None:
    """What yes and no mean under a header such as `Cancelled` or `Travelled`."""
    words = re.sub(
        r"^(?:is|was|has|did) |\b(?:flag|ind|indicator|y n|yn)$", "", plain_words(header)
    )
    meaning = usual_meaning(words.strip())
    if meaning != STAYED:
        return (meaning, STAYED) if meaning != UNKNOWN else None
    on_the_day = re.search(r"show|board|check|arriv|scan|used|flown|travel|stayed", words)
    return STAYED, NO_SHOW if on_the_day else CANCELLED


def _flag_meanings(
    audit: Audit, name: str, labels: Labels, listed: Mapping[str, int], has_cancel_date: Flags
) -> tuple[int, int]:
    """What yes and no mean: by the mapping's word for one of them, the header, or the values."""
    for word, status in listed.items():
        if is_flag(word) and status != IGNORED:
            other = CANCELLED if status == STAYED else STAYED
            return (status, other) if plain_words(word) in _YES else (other, status)
    if by_header := flag_meanings_by_header(name):
        return by_header
    yes = labels.by_row([plain_words(word) in _YES for word in labels.names], False)
    if has_cancel_date.any() and not has_cancel_date.all():
        agreement = np.mean(yes == has_cancel_date)
        if abs(agreement - 0.5) > 0.4:
            return (CANCELLED, STAYED) if agreement > 0.5 else (STAYED, CANCELLED)
    words = [word for word in labels.names if is_flag(word)]
    example = next((word for word in words if plain_words(word) in _YES), "1")
    question = (
        f"does {quote(example)} under {quote(name)} say that a booking was cancelled, or that it "
        f"was used? Put statuses: {{cancelled: '{example}'}} or statuses: {{stayed: '{example}'}} "
        "in the mapping"
    )
    if words_key(name) != "status" or yes.mean() >= 0.45:
        raise InputError(f"{audit.export.source}: {question}")
    audit.warnings.append(f"{quote(example)} is the rarer, and is taken as cancelled; {question}.")
    return CANCELLED, STAYED


def marked_unused(export: Export, name: str) -> Flags:
    """The rows that a column of flags marks as unused, if its header tells what they mean."""
    labels = export.labels(name)
    yes, no = flag_meanings_by_header(name) or (STAYED, STAYED)
    meanings = [
        yes if plain_words(word) in _YES else no if is_flag(word) else STAYED
        for word in labels.names
    ]
    return np.asarray(labels.by_row(meanings, STAYED) != STAYED)
