"""This module finds installed fonts for names in scripts that Matplotlib's own font lacks."""

import functools

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def use_fonts_for_all_scripts(figure: Figure) -> None:
    texts = figure.findobj(Text)
    lacking = {ord(letter) for text in texts for letter in text.get_text() if not letter.isascii()}
    if families := _families_for(frozenset(lacking)):
        for text in texts:
            text.set_fontfamily([*text.get_fontfamily(), *families])


@functools.lru_cache(maxsize=64)
def _families_for(letters: frozenset[int]) -> list[str]:
    lacking = letters - _letters_in(font_manager.findfont(font_manager.FontProperties()))
    families = []
    installed = font_manager.fontManager.ttflist
    for font in sorted(installed, key=lambda font: ("Sans" not in font.name, font.name)):
        if not lacking:
            break
        # Last Resort claims every letter, and draws a box for each.
        is_plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if is_plain and (supplied := lacking & _letters_in(font.fname)):
            families.append(font.name)
            lacking -= supplied
    return families


def _letters_in(file: str) -> set[int]:
    try:
        return set(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError):  # it is gone, or has no outlines
        return set()
