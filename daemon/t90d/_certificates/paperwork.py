"""The item and the standards, as they were when it was measured, with what was forgotten then."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from t90d._certificates.document import Facts, Grid
from t90d._certificates.room import Recorded, room_words
from t90d._certificates.rounding import capital, day, days
from t90d._errors import BadInput
from t90d._lab.base import CertifiedItem, Item
from t90d._lab.lab import Lab

T = TypeVar("T", bound=Item)

# What `Paperwork.stated` may say of the item.
ITEM_KEYS = ("maker", "model", "customer", "order", "received_on", "condition")
# A table in which one of these has changed is of another piece of equipment, or of a later calibration of it.
_IDENTITY = ("point", "driver", "r_ohm", "offset_mk", "coefficients")
_EXCHANGED = ("serial_number", "calibrated_on")
_IDENTITY_IF_GIVEN = (*_EXCHANGED, "due_on")
_OF_A_STANDARD = ("maker", "model", "serial_number", "traceability", "due_on")


class Standard(NamedTuple):
    """One piece of the laboratory's equipment, by its place in the lab file."""

    section: str
    name: str
    role: str
    table: Item
    # A scanner adds nothing to a reading, and so has no calibration.
    is_traced: bool = True

    @property
    def place(self) -> str:
        return f"[{self.section}.{self.name}]"


class Use(NamedTuple):
    """A cell that was read, with the files behind that reading and behind the result."""

    cell: str
    unix_s: float
    read_with: Lab
    computed_with: Lab


class Paperwork:
    """Owns the list of what is lacking or wrong on paper, which grows as it is asked."""

    def __init__(self, now: Lab, stated: Mapping[str, Any]) -> None:
        """`stated` is what the person who asks says of the item and the room, in place of what was stored."""
        self.laboratory = now.certificates
        self.remark: str | None = stated.get("remark")
        self.obstacles: list[str] = []
        self._now = now
        self._stated = stated

    def item(self, then: Lab, section: str, name: str, serial_number: str | None) -> CertifiedItem:
        """`serial_number` is the result's own, which a replay may have mended."""
        if name not in getattr(then, section):
            raise BadInput(
                f"{name!r} was named only in a job file given to `t90d replay`, which is not stored; "
                "replay the run again under the name that it was measured with"
            )
        table: CertifiedItem = getattr(then, section)[name]
        table = table.model_copy(update={"serial_number": serial_number or serial_of(table)})
        today = getattr(self._now, section).get(name)
        is_of_a_job = (section, name) in then.origins
        # Jobs use one name for many thermometers, so only a serial number shows that it is the same one.
        if today and (
            serial_of(table) == serial_of(today)
            if serial_of(table)
            else not is_of_a_job and _is_same(table, today, ())
        ):
            # A later job's order, date and condition are those of a later visit.
            lasting = ("maker", "model", "serial_number", "customer", "traceability")
            table = _filled(table, today, lasting if is_of_a_job else (*lasting, *ITEM_KEYS))
        stated = {key: self._stated[key] for key in ITEM_KEYS if key in self._stated}
        if not serial_of(table):
            stated["serial_number"] = self._stated.get("serial_number")
        elif self._stated.get("serial_number") not in (None, serial_of(table)):
            raise BadInput(
                f"--job: {name} has the serial number {self._stated['serial_number']!r} there, and was measured as "
                f"{serial_of(table)!r}; give the right job file, or mend the result with `t90d replay --job`"
            )
        return table.model_copy(update=stated)

    def facts(
        self,
        item: CertifiedItem,
        place: str,
        words: str,
        measured_unix_s: list[float],
        then: Lab,
        recorded: Recorded | None,
    ) -> Facts:
        """What §7.8.2.1 asks of the customer, the item, the dates and the place."""
        laboratory = self.laboratory
        # What has a traceability of its own is one of the laboratory's standards.
        own = (
            "\n".join(filter(None, [laboratory.laboratory, laboratory.address])) if item.traceability else ""
        )
        customer = self._needed(
            item.customer or own, "the customer's name and address", f"customer to {place}"
        )
        rows = {"Customer": customer, **_given({"Customer's order": item.order}), "Item": words}
        rows |= _given({"Maker and model": " ".join(filter(None, [item.maker, item.model]))})
        rows["Serial number"] = self._needed(
            serial_of(item), "its serial number", f"serial_number to {place}"
        )
        received = str(item.received_on or "")
        if received and received > day(min(measured_unix_s)):
            self.obstacles.append(f"it was measured before it was received on {received}; mend received_on")
        rows |= _given({"Received": received, "Condition as received": item.condition})
        rows["Measured"] = days(min(measured_unix_s), max(measured_unix_s))
        was = then.certificates
        rows["Measured at"] = (was.location or was.address) or laboratory.location or laboratory.address
        room = self._stated.get("room") or room_words(recorded, was.room or laboratory.room)
        lacking = (
            "the room conditions for the time that the logger missed" if recorded else "the room conditions"
        )
        rows["Room conditions"] = self._needed(room, lacking, "room to [certificates]")
        self._needed(laboratory.laboratory, "the laboratory's name", "laboratory to [certificates]")
        self._needed(laboratory.address, "the laboratory's address", "address to [certificates]")
        return Facts(rows)

    def method(self, then: Lab) -> list[Facts]:
        method = then.certificates.method or self.laboratory.method
        return [Facts({"Procedure": method})] if method else []

    def standards(
        self, uses: Iterable[Use], item_cell: str | None = None, with_thermometer: bool = False
    ) -> Grid:
        """`with_thermometer`: the result rests on the calibration of each cell's own thermometer."""
        cells: list[list[str | None]] = []
        others: list[list[str | None]] = []
        for use in uses:
            was = {each.place: each.table for each in _standards(use.read_with, use.cell, with_thermometer)}
            for standard in _standards(use.computed_with, use.cell, with_thermometer):
                if standard.place not in was or not _is_same(was[standard.place], standard.table, _EXCHANGED):
                    self._refuse(
                        f"{standard.place} changed during the measurement; "
                        "if that mended an error, `t90d replay` clears this, and otherwise measure again"
                    )
                rows = cells if standard.section == "cells" else others
                is_item = (standard.section, standard.name) == ("cells", item_cell)
                if not is_item and (row := self._row(standard, use.unix_s)) not in rows:
                    rows.append(row)
        columns = ["Standard", "Identity", "Traceability", "Valid until"]
        count = len(columns) if any(row[-1] for row in cells + others) else len(columns) - 1
        return Grid(columns[:count], "l" * count, [row[:count] for row in cells + others])

    def _row(self, standard: Standard, unix_s: float) -> list[str | None]:
        table = standard.table
        today = getattr(self._now, standard.section).get(standard.name)
        remedy = f"traceability to {standard.place}"
        if today and _is_same(table, today, _IDENTITY_IF_GIVEN):
            table = _filled(table, today, _OF_A_STANDARD)
        else:
            remedy += " in a copy of the lab file as it then was, since it has changed, and give that as LAB"
        if table.is_overdue(unix_s):
            self._refuse(
                f"{standard.place} was overdue: its calibration ran out on {table.due_on}; measure again once it is "
                "calibrated, or if due_on was wrong, mend it and use `t90d replay`"
            )
        traceability: str | None = table.traceability or "Needs no calibration"
        if standard.is_traced:
            traceability = self._needed(table.traceability, f"the traceability of {standard.name}", remedy)
        serial_number = serial_of(table)
        identity = [
            " ".join(filter(None, [table.maker, table.model])),
            serial_number and f"no. {serial_number}",
        ]
        return [
            standard.role,
            ", ".join(filter(None, identity)) or standard.name,
            traceability,
            str(table.due_on or ""),
        ]

    def _needed(self, text: str | None, what: str, remedy: str) -> str | None:
        if text and text.strip():
            return text
        self._refuse(f"it lacks {what}; add {remedy}")
        return None

    def _refuse(self, obstacle: str) -> None:
        if obstacle not in self.obstacles:
            self.obstacles.append(obstacle)


def serial_of(item: Item) -> str | None:
    return getattr(item, "serial_number", None)


def _given(rows: dict[str, str | None]) -> dict[str, str | None]:
    return {label: text for label, text in rows.items() if text}


def _filled(then: T, today: Item, keys: Iterable[str]) -> T:
    return then.model_copy(update={key: getattr(today, key) for key in keys if not getattr(then, key)})


def _is_same(then: Item, later: Item, if_given: Iterable[str]) -> bool:
    keys = [*_IDENTITY, *(key for key in if_given if getattr(then, key, None))]
    return all(getattr(then, key, None) == getattr(later, key, None) for key in keys)


def _standards(lab: Lab, name: str, with_thermometer: bool) -> list[Standard]:
    if name not in lab.cells:
        return []
    cell = lab.cells[name]
    role = f"{capital(cell.fixed_point.name)} {'block' if cell.is_nitrogen else 'cell'}"
    found = [Standard("cells", name, role, cell, is_traced=cell.assigned_k is not None)]
    if with_thermometer or cell.is_nitrogen or lab.read_through(name) == "gauge":
        table = lab.thermometers[cell.thermometer]
        found.append(Standard("thermometers", cell.thermometer, "Reference thermometer", table))
    if cell.resistor:
        found.append(Standard("resistors", cell.resistor, "Standard resistor", lab.resistors[cell.resistor]))
    scanner = lab.instruments[cell.bridge].scanner if cell.bridge else None
    for each, role in (
        (cell.bridge, "Resistance bridge"),
        (scanner, "Scanner"),
        (cell.gauge, "Pressure gauge"),
    ):
        if each:
            found.append(Standard("instruments", each, role, lab.instruments[each], each != scanner))
    return found + (_standards(lab, cell.reference, True) if cell.reference else [])
