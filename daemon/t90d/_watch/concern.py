"""What the watch has to say."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto


class Worry(StrEnum):
    """Each is also a kind of alarm."""

    TEMPERATURE = auto()
    REGULATION = auto()
    DISAGREEMENT = auto()
    FOLLOWING = auto()
    ARREST = auto()
    SETPOINT = auto()
    OVERRULED = auto()


class Response(Enum):
    """What is done beyond the alarm, and only to a bath that a job drives. All but the first pause that job."""

    NONE = auto()
    PAUSE = auto()
    TAKE_BACK = auto()
    MAKE_SAFE = auto()


@dataclass(frozen=True)
class Concern:
    """`subject` is a cell or a bath. `setpoint_c` is where a response takes the bath."""

    subject: str
    worry: Worry
    what: str
    remedy: str
    response: Response = Response.NONE
    setpoint_c: float | None = None
