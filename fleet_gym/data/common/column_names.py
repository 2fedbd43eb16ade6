"""Guessing what a column holds from the words in its name."""

import re
from typing import NamedTuple

from ..tables.notes import Notes


def word_set(text: str) -> frozenset[str]:
    """Return the set of the space-separated words in a text."""
    return frozenset(text.split())


_ORIGIN_WORDS = word_set(
    "origin orig from start started starting pickup pu source src departure depart dep begin checkout o"
)
_DESTINATION_WORDS = word_set(
    "destination dest to end ended ending stop dropoff drop do arrival arrive arr target "
    "return finish delivery dst d"
)
TIME = word_set("time date datetime timestamp at ts dt utc local unix epoch when")
_PLACE = word_set(
    "id code no num number station zone location loc area community airport place node stop "
    "hub depot terminal iata"
)
_REGION = word_set("borough city town state county country region district tract census zip postcode address")
_MISLEADING = word_set(
    "hour hr day dow weekday week month year quarter minute delay type status class flag count odometer "
    "blk block"
)
"""Words that rule a column out, as "pickup hour" is not a place and "fare class" is not a fare."""
_FILLER = word_set("trip ride journey the of in lpep tpep actual centroid amount usd eur gbp")
_LATITUDE, _LONGITUDE = word_set("lat latitude"), word_set("lon lng long longitude")
_DURATION = word_set("duration elapsed travel")
_LENGTH = word_set("distance dist mileage miles mile mi km kilometers kilometres meters metres")
_LOADED = word_set("loaded laden load billed billable paid haul linehaul line lane length")
_EMPTY = word_set(
    "deadhead deadheads deadheading dead dh dho dhd empty unloaded unladen bobtail repositioning"
)
"""Words that mark a distance, time or pay as that of an empty move before or after the trip."""
_CENTS = word_set("cent cents pence pennies centavos centimes paise")
_RATE = re.compile(
    r"(?:per|/)[ _]?(?:km|kilomet|mile|mi\b|h\b|hr|hour|min|day|week|ton|kg|lb|cwt|pallet)|hourly|\b[rc]pm\b",
    re.IGNORECASE,
)
_FARES = (word_set("fare price revenue"), word_set("total cost charge paid rate fee"))
_FREIGHT_PAY = word_set("rate charge charges linehaul")
_KINDS_OF_RATE = word_set(
    "load loadboard board freight shipment line haul carrier customer shipper broker posted booked agreed "
    "quoted offered billed invoice invoiced spot contract flat all gross net final base total"
)
_KILOMETRES = {
    1.609344: word_set("mile miles mi mileage rpm"),
    1.0: word_set("km kilometer kilometre kilometers kilometres"),
    0.001: word_set("meters metres"),
}
_TRIPS = word_set(
    "trips rides journeys loads flights shipments orders bookings requests rentals movements departures "
    "hires truckloads flow flows demand ridership viajes viagens fahrten trajets"
)
_TRIP, _TALLY = (
    word_set("trip ride journey load flight shipment order od"),
    word_set("count counts cnt freq frequency"),
)
_HOW_MANY = word_set(
    "n num number no nb of total sum all avg average mean est estimated expected daily hourly per hour day "
    "volume qty quantity performed completed"
)
_VEHICLES = word_set("vehicle veh bike bicycle car cab taxi truck tractor van scooter aircraft tail device")
_TIMESTAMP_PARTS = {
    "year": word_set("year yr yyyy"),
    "month": word_set("month mon"),
    "day": word_set("day dom"),
    "clock": word_set("hour hr hh"),
    "minute": word_set("minute"),
    "second": word_set("second"),
}
_UNITS = {
    "milliseconds": word_set("ms millis milliseconds"),
    "seconds": word_set("s sec secs seconds"),
    "minutes": word_set("min mins minutes"),
    "hours": word_set("h hrs hours"),
    "days": word_set("days"),
}
_KNOWN = (
    _ORIGIN_WORDS
    | _DESTINATION_WORDS
    | TIME
    | _PLACE
    | _DURATION
    | _LENGTH
    | _FILLER
    | _LATITUDE
    | _LONGITUDE
    | _FARES[0]
    | _MISLEADING
    | _VEHICLES
)
_GLUED = re.compile(
    "|".join(
        sorted(
            (w for w in _KNOWN | {"name", "seconds", "minutes", "ms"} if len(w) > 1), key=len, reverse=True
        )
    )
)
"""Matches the known words, longest first, to split a name such as ``starttime``."""


def words_of(name: str) -> list[str]:
    """Split ``PULocationID``, ``Starttime`` or ``drop-off zone`` into words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name[:200]).lower()
    words = []
    for word in re.findall(r"[^\W_]+", re.sub(r"(pick|drop|check)[\W_](up|off|out)", r"\1\2", spaced)):
        pieces = _GLUED.findall(word)
        words += pieces if "".join(pieces) == word else [word]
    return words


def is_rate(name: str) -> bool:
    """Return whether a column of money is named as a rate by distance, time or weight, like "price/hour"."""
    return bool(_RATE.search(name))


def warn_of_cents(name: str, notes: Notes) -> None:
    """Warn if a column of money is named as being in cents.

    It is not converted: money has no fixed unit, and the user may give the other amounts in cents too.
    """
    if _CENTS.intersection(words_of(name)):
        notes.warn(
            f"{name!r} seems to be in cents, and is read as written: 700 is 700, not 7. "
            "Divide it by 100, or give all other costs and pay in cents too."
        )


def _counts_trips(words: set[str]) -> bool:
    """Return whether a name means a number of trips, like "trips" or "n" but not "passenger count"."""
    plain = words & (_TRIPS | _TALLY) or "n" in words or (words & _TRIP and "volume" in words)
    return bool(plain) and words <= _TRIPS | _TRIP | _TALLY | _HOW_MANY


class Heading(NamedTuple):
    """A column's name, split into words from which its role can be guessed.

    Attributes:
        side: The end of the trip that it refers to: "origin", "destination", or "" for neither.
        words: Its other words, without fillers such as "trip" and "the".
        counts_trips: Whether it means a number of trips.
    """

    side: str
    words: frozenset[str]
    counts_trips: bool

    @classmethod
    def of(cls, name: str) -> "Heading":
        """Parse a column's name."""
        words = words_of(name)
        sided = next((word for word in words if word in _ORIGIN_WORDS | _DESTINATION_WORDS), None)
        side = "" if sided is None else "origin" if sided in _ORIGIN_WORDS else "destination"
        return cls(
            side,
            frozenset(words) - {sided} - (_FILLER if set(words) - _FILLER else set()),
            _counts_trips(set(words)),
        )

    @property
    def names_a_place(self) -> bool:
        """Whether the name means a place, so that numbers in the column are ids."""
        return bool(self.words & (_PLACE | _REGION | {"name"})) and not self.words & TIME

    @property
    def unit(self) -> str | None:
        """The unit of time in the name, such as "minutes", or None."""
        return next((unit for unit, words in _UNITS.items() if self.words & words), None)

    @property
    def kilometres(self) -> float | None:
        """The kilometres in the name's unit of distance, such as 1.609 for miles, or None."""
        return next((length for length, words in _KILOMETRES.items() if self.words & words), None)

    @property
    def is_rate_by_distance(self) -> bool:
        """Whether the name means pay by distance, like "rate per mile", "price/km" or "RPM"."""
        unit = self.words & {"mile", "mi", "km", "kilometer", "kilometre"}
        rest = self.words - unit - _KINDS_OF_RATE - {"per", "loaded"}
        pays = bool(unit and rest) and rest <= _FARES[0] | _FREIGHT_PAY | {"pay"}
        return pays or rest == {"rpm"}

    @property
    def part(self) -> str | None:
        """The part of a timestamp that it names, if any: year, month, day, clock (hour), minute, second."""
        words = self.words - {"local", "utc", "num", "number", "fl", "flight", "crs", "sched", "scheduled"}
        for unit, within in (("day", "month"), ("clock", "day"), ("minute", "hour")):
            words = words - {within} if words & _TIMESTAMP_PARTS[unit] else words
        return next(
            (unit for unit, unit_words in _TIMESTAMP_PARTS.items() if words and words <= unit_words), None
        )

    def rank(self, role: str) -> int | None:
        """Return how well the name fits a role, such as "origin" or "fare": 0 is best, None is not at all.

        Some callers rely on the exact rank. For an origin or destination, 0 is a plain place or id, 1 a
        place's name, 2 a wider region, and 3 anything else. For a duration, 0 is plainly the trip's, 1 has
        other words too ("plan duration"), and 2 is a flight's "air time". For a distance, 0 to 2 are plainly
        the trip's ("miles", "loaded miles", "length of haul"), and 3 may be something else ("toll miles").
        """
        side, words, _ = self
        if role == "count":
            return 0 if self.counts_trips else None
        if role == "vehicle":
            tags = {"id", "no", "num", "number", "nr", "code", "unit", "license", "licence"}
            named = words & _VEHICLES or words & {"medallion", "plate", "registration", "vin"}
            if side or not named or words & _MISLEADING:
                return None
            plain = len(words - tags - _VEHICLES) <= (not words & _VEHICLES)
            return 0 if plain else 1 if "id" in words else None
        if role in ("origin", "destination"):
            if side != role or words & (TIME | _MISLEADING | _LATITUDE | _LONGITUDE | _LENGTH):
                return None
            return 0 if words <= _PLACE else 1 if words <= _PLACE | {"name"} else 2 if words & _REGION else 3
        if role in ("start", "end"):
            if (
                (self.part and self.part != "day")
                or words & _MISLEADING - {"day"}
                or self.names_a_place
                or words & (_DURATION | _LATITUDE | _LONGITUDE)
            ):
                return None
            if side == ("origin" if role == "start" else "destination"):
                return 0 if words <= TIME else 2
            return (
                (1 if words <= TIME else 3)
                if role == "start"
                and not side
                and words & (TIME | {"clock", "hhmm", "period", "interval", "slot"})
                else None
            )
        if role.endswith(("latitude", "longitude")):
            wanted = _LATITUDE if role.endswith("latitude") else _LONGITUDE
            return 0 if words & wanted and side == role.rpartition(" ")[0] else None
        if self.is_rate_by_distance:
            return None if role != "fare" else 5 if words == {"rpm"} else 4
        if side or words & (_MISLEADING | _EMPTY) or words & {"id", "code", "per"}:
            return None
        if role == "duration":
            timed = words & _DURATION and not words & (_LENGTH | _FARES[0] | _FARES[1] | {"date"})
            others = words - _DURATION - _UNITS.get(self.unit or "", set()) - {"time", "length", "total"}
            others -= {"transit"}
            if timed or (self.unit and not others):
                return int(bool(others - {"avg", "average", "mean", "median"}))
            return 2 if words == {"air", "time"} else None
        if role == "distance":
            others = words - _LENGTH - {"m"}
            if others in ({"loh"}, {"length", "haul"}):
                return 2
            return None if not words & _LENGTH else 0 if not others else 1 if others <= _LOADED else 3
        if words & _FARES[0]:
            return 0 if words <= _FARES[0] else 1
        if words and words <= _FARES[1] | {"amount"}:
            return 2
        return 3 if words & _FREIGHT_PAY and words <= _FREIGHT_PAY | _KINDS_OF_RATE else None
