"""Currencies. A declared unit says `EUR` for money of any kind; a plant says which currency that stands for."""

import functools
import re
from collections.abc import Mapping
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
# As a word of its own, perhaps in thousands or millions. Pence stand only before a stroke, as in 15 p/kWh.
_IN_UNIT = re.compile(rf"(?<![^\W\d])(?:([kM]?)({_NAMES})(?![^\W\d])|(p|pence)(?= ?/))")
_BEFORE_NUMBER = re.compile(rf"\s*([-+−]?)\s*({_NAMES})\s*([-+−]?[\d.][\d.,']*(?:[eE][-+]?\d+)?)(.*)", re.DOTALL)


@functools.lru_cache(maxsize=4096)
def split_currency(text: str) -> tuple[str, str | None]:
    """A quantity or unit with its currency spelled `EUR`, and the currency that it names: `$5/MWh` names USD.

    Cents (`ct`) name none: they are those of the plant's currency.
    """
    if leading := _BEFORE_NUMBER.fullmatch(text):
        text = f"{leading[1]}{leading[3]} {leading[2]}{leading[4]}"
    if (found := _IN_UNIT.search(text)) is None:
        return text, None
    spelled, currency = ("ct", "GBP") if found[3] else (found[1] + EURO, _SPELLINGS[found[2]])
    return text[: found.start()] + spelled + text[found.end() :], currency


def currency_of(unit: str | None) -> str | None:
    return split_currency(unit)[1] if unit else None


def relabelled(name: str, currency: str) -> str:
    """A unit or a summary key in a currency: `EUR/MWh` becomes `USD/MWh`, and `npv_EUR` becomes `npv_USD`."""
    return name if currency == EURO else re.sub(r"(?<![A-Za-z])EUR(?![A-Za-z])", currency, name)


def parse_currency(value: Any) -> str:
    """The error's message reads on from the setting's name."""
    if isinstance(value, str) and value.strip() in _SPELLINGS:
        return _SPELLINGS[value.strip()]
    raise InputError(f'is "{value}", which is not a known currency; {suggest(str(value).upper(), CURRENCIES)}')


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
        raise InputError(
            f"is in {other}, but the plant's currency is {self.currency}; give it in {self.currency}, or state what "
            f'1 {other} is worth, as in "exchange_rates: {{{other}: ... {self.currency}}}"'
            + f', or write "currency: {other}"'
            * (self.currency == EURO)
        )

    def is_foreign(self, value: Any) -> bool:
        """Nothing is nothing in any currency."""
        return isinstance(value, Amount) and value.currency != self.currency and value != 0

    def value_of(self, value: Any) -> Any:
        """An amount in the plant's currency; anything else as it is."""
        return Amount(value * self.rate_of(value.currency), self.currency) if self.is_foreign(value) else value
