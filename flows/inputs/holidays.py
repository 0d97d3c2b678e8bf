"""A region's public holidays, on which fewer people consult and fewer cases are reported."""

from datetime import date
from functools import cache

from flows.errors import InputError

# As far back as any model looks.
_YEARS_BACK = 8


def public_holidays(region: str, country: str | None, year: int) -> tuple[date, ...]:
    """Up to the year after this one: the configured country's, or else the region's own if its code tells them."""
    try:
        return holidays_in(country or region.split("-")[0], year - _YEARS_BACK, year + 1)
    except (NotImplementedError, TypeError):
        if country and country.lower() != "none":
            raise InputError(
                f"nowcast.holidays: {country!r} is not a country code. Use one like CO, or none."
            ) from None
        return ()


@cache
def holidays_in(country: str, first_year: int, last_year: int) -> tuple[date, ...]:
    import holidays  # slow to load

    return tuple(sorted(holidays.country_holidays(country, years=range(first_year, last_year + 1))))
