"""A scanner described in the lab file."""

import asyncio
from typing import Annotated, Self

from pydantic import Field, model_validator

from t90d_drivers._generic import Channels, Generic, GenericOptions, fields_of, fill, template
from t90d_drivers._instrument import DriverInfo
from t90d_drivers.bridges._base import Scanner
from t90d_drivers.links._resource import SerialSettings


class GenericScanner(Generic, Scanner):
    info = DriverInfo(
        name="generic-scanner",
        kind="scanner",
        models="any switch that selects a channel with one text command",
        evidence="the laboratory's own templates",
        abilities=("channels as the lab file says",),
        serial=SerialSettings(9600),
        timeout_s=5.0,
    )

    class Options(GenericOptions):
        select: Annotated[str, template("channel")]
        channels: Channels | None = None
        pause_s: float = Field(0.5, ge=0, le=600)

        @model_validator(mode="after")
        def _channel_is_sent(self) -> Self:
            if "channel" not in fields_of(self.select):
                raise ValueError("select must contain {channel}")
            return self

    options: Options

    @classmethod
    def refusal(cls, channel: int, options: Options) -> str | None:
        if options.channels and channel not in options.channels:
            return f"this scanner has no channel {channel}: choose from {list(options.channels)}"
        return None if channel >= 0 else "a channel cannot be negative"

    async def _select(self, channel: int) -> None:
        await self._tell(fill(self.options.select, channel=channel))
        await asyncio.sleep(self.options.pause_s)
