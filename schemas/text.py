"""Messages built from whole columns."""

from string import Formatter

import polars as pl


def figure(value: pl.Expr, digits: int = 8) -> pl.Expr:
    """Write a number to at most `digits` significant figures, with no trailing `.0`."""
    return value.cast(pl.Float64).round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")


def say(template: str) -> pl.Expr:
    """Fill `template` from columns.

    `{name}` is text, `{name:g}` a number as typed, `{name:3g}` one with three significant
    figures and `{name:1f}` one with at most one decimal. A NULL is written `?`.
    """
    parts = [pl.lit("")]
    for literal, name, style, _ in Formatter().parse(template):
        parts.append(pl.lit(literal))
        if not name:
            continue
        value = pl.col(name)
        if style and style.endswith("f"):
            value = figure(value.cast(pl.Float64).round(int(style[:-1]), "half_away_from_zero") + 0.0, 12)
        elif style:
            value = figure(value, int(style[:-1] or 8))
        parts.append(value.cast(pl.String).fill_null("?"))
    return pl.concat_str(parts)


UNSPACED_UNITS = ("", "%", "°")


def unit_suffix(symbol: pl.Expr) -> pl.Expr:
    """A unit as it follows a number, with its space if it takes one. Blank for none."""
    return pl.when(symbol.is_in(UNSPACED_UNITS)).then(symbol).otherwise(" " + symbol).fill_null("")


INVISIBLE = " \t\r\n\u00a0\u202f\u2007\u2009\u3000\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\x1a"


def trimmed(text: pl.Expr) -> pl.Expr:
    text = text.str.strip_chars(INVISIBLE)
    return pl.when(text != "").then(text).name.keep()


def as_plain_text(template: str) -> str:
    """A template for `say`, with the columns' names in place of their values."""
    return "".join(literal + (name or "") for literal, name, _, _ in Formatter().parse(template))
