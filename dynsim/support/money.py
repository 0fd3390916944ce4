"""Currencies. A declared unit says `EUR` for money of any kind; a plant says which currency that stands for."""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from dynsim.support.errors import InputError, suggest

EURO = "EUR"
_CODES = (
    "EUR USD GBP CHF AED ARS AUD BGN BRL CAD CLP CNY COP CZK DKK EGP HKD HUF IDR ILS INR ISK JOD JPY KES KRW MAD MXN "
    "MYR NAD NGN NOK NZD PEN PHP PKR PLN QAR RON RSD SAR SEK SGD THB TND TRY TWD UAH VND ZAR"
)
CURRENCIES = tuple(_CODES.split())
# Each sign or word that names a currency, with what it stands for. Longer spellings come first.
_SPELLINGS = {"US$": "USD", "$": "USD", "£": "GBP", "€": EURO, "₹": "INR", "euro": EURO, "zł": "PLN", "Kč": "CZK"}
_SPELLINGS |= {spelling: code for code in CURRENCIES for spelling in (code, code.lower(), code.title())}
_NAMES = "|".join(map(re.escape, _SPELLINGS))
# As a word of its own, perhaps in cents, thousands or millions. Pence stand only before a stroke, as in 15 p/kWh.
_IN_UNIT = re.compile(rf"(?<![^\W\d])(?:([ckM]?)({_NAMES})(?![^\W\d])|(p|pence)(?= ?/))")
_IN_KEY = re.compile(rf"(?<=_)(?:{'|'.join(CURRENCIES)})(?=_|$)")
_BEFORE_NUMBER = re.compile(rf"\s*([-+−]?)\s*({_NAMES})\s*([-+−]?[\d.][\d.,']*(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)


def number_first(text: str) -> str:
    """`$5/MWh` as `5 $/MWh`; any other text as it is."""
    leading = _BEFORE_NUMBER.fullmatch(text)
    return f"{leading[1]}{leading[3]} {leading[2]}{leading[4]}" if leading else text


@functools.lru_cache(maxsize=4096)
def split_currency(text: str) -> tuple[str, str | None]:
    """A quantity or unit with its currency spelled `EUR`, and the currency that it names: `5 $/MWh` names USD.

    Cents (`ct`) name none: they are those of the plant's currency.
    """
    if (found := _IN_UNIT.search(text)) is None:
        return text, None
    spelled, currency = ("ct", "GBP") if found[3] else (found[1] + EURO, _SPELLINGS[found[2]])
    return text[: found.start()] + spelled + text[found.end() :], currency


def currency_of(unit: str | None) -> str | None:
    return split_currency(unit)[1] if unit else None


def relabelled(name: str, currency: str) -> str:
    """A unit or a summary key in a currency: `EUR/MWh` becomes `USD/MWh`, and `npv_EUR` becomes `npv_USD`."""
    return name if currency == EURO else re.sub(r"(?<![A-Za-z])EUR(?![A-Za-z])", currency, name)


def in_currency(unit: str, currency: str | None) -> str:
    """A unit of money in another currency; any other unit as it is."""
    spelled, own = split_currency(unit)
    return relabelled(spelled, currency) if own and currency else unit


def key_in_euros(key: str) -> tuple[str, str]:
    """A summary key as it is declared, and the currency that it is in: `npv_USD` gives `npv_EUR` and USD."""
    found = _IN_KEY.search(key)
    return (key[: found.start()] + EURO + key[found.end() :], found[0]) if found else (key, EURO)


def keys_among(declared: Iterable[str], present: Iterable[str]) -> list[str]:
    """Those summary keys that are `present`, in whichever currency, in the order of `declared`."""
    present = list(present)
    return [key for wanted in declared for key in present if wanted in (key, key_in_euros(key)[0])]


def spelled_currency(word: str) -> str | None:
    return _SPELLINGS.get(word) or _SPELLINGS.get(word.upper())


def parse_currency(value: Any) -> str:
    """The error's message reads on from the setting's name."""
    if isinstance(value, str) and value.strip() in _SPELLINGS:
        return _SPELLINGS[value.strip()]
    raise InputError(f'is "{value}", which is not a known currency; {suggest(str(value).upper(), CURRENCIES)}')


def parse_rate(other: Any, value: Any, currency: str) -> tuple[str, float]:
    """A currency, and what one unit of it is worth. The error's message reads on from the rate's name."""
    other = parse_currency(other)
    spelled, named = split_currency(number_first(str(value)))
    example = f'write what 1 {other} is worth, like "1.1 {currency}"'
    if other == currency:
        raise InputError("is a rate for the plant's own currency; leave it out")
    try:
        rate = float(spelled.strip().removesuffix(f"/{other}").removesuffix(EURO))
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf or named not in (None, currency):
        raise InputError(f'is "{str(value)[:60]}"; {example}')
    return other, rate


class Amount(float):
    """A number that was written in a currency. A plain float is in the plant's currency, whichever that is."""

    currency: str

    def __new__(cls, number: float, currency: str = EURO) -> Self:
        amount = super().__new__(cls, number)
        amount.currency = currency
        return amount


class Money(NamedTuple):
    """A plant's currency, and what one unit of each other currency is worth in it."""

    currency: str
    rates: Mapping[str, float]

    def rate_of(self, other: str) -> float:
        """The error's message reads on from the name of what is in the other currency."""
        if other == self.currency:
            return 1.0
        if other in self.rates:
            return self.rates[other]
        switch = f'write "currency: {other}", or ' if self.currency == EURO else ""
        raise InputError(
            f"is in {other}, but the plant's currency is {self.currency}; {switch}give it in {self.currency}, "
            f"or {self.rate_advice(other)}"
        )

    def rate_advice(self, other: str) -> str:
        return f'state what 1 {other} is worth, as in "exchange_rates: {{{other}: ... {self.currency}}}"'

    def is_foreign(self, value: Any) -> bool:
        """Nothing is nothing in any currency."""
        return isinstance(value, Amount) and value.currency != self.currency and value != 0

    def value_of(self, value: Any) -> Any:
        """An amount in the plant's currency; anything else as it is."""
        return Amount(value * self.rate_of(value.currency), self.currency) if self.is_foreign(value) else value
