"""The room's conditions, which are kept among the telemetry."""

import json
from typing import NamedTuple

from t90d._store.database import Store
from t90d._store.rows import Telemetry


class RoomTelemetry(Telemetry, total=False):
    """One poll of a room logger. Its humidity tells it from a bath's."""

    humidity_percent: float


class RoomRow(NamedTuple):
    """One good reading of a room logger."""

    unix_s: float
    logger: str
    temperature_c: float
    humidity_percent: float


def room_rows(store: Store, like_run: str, since_unix_s: float, until_unix_s: float) -> list[RoomRow]:
    """Oldest first. Only from runs of that run's laboratory that are real, or simulated, as it is."""
    rows = store.connection.execute(
        "SELECT time, instrument, payload FROM telemetry "
        "WHERE time BETWEEN ? AND ? AND instr(payload, '\"humidity_percent\":') AND run IN "
        "(SELECT id FROM runs WHERE (lab, simulated) = (SELECT lab, simulated FROM runs WHERE id = ?)) "
        "ORDER BY time",
        (since_unix_s, until_unix_s, like_run),
    )
    found = []
    for row in rows:
        polled: RoomTelemetry = json.loads(row["payload"])
        found.append(
            RoomRow(row["time"], row["instrument"], polled["temperature_c"], polled["humidity_percent"])
        )
    return found
