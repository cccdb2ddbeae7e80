"""A bridge or meter described in the lab file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from t90d_drivers._generic import Channels, Generic, GenericOptions, as_sent, fields_of, fill, template
from t90d_drivers._instrument import DriverInfo
from t90d_drivers.bridges._base import (
    Bridge,
    BridgeReading,
    CurrentControl,
    Setup,
    currents_asked,
    lacking_current,
    nearest_current,
    single_input_refusal,
)
from t90d_drivers.links._resource import SerialSettings

_Template = Annotated[str, template("channel", "current_ma", "reference_channel")]


class GenericBridge(Generic, Bridge):
    info = DriverInfo(
        name="generic-bridge",
        kind="bridge",
        models="any bridge or meter that answers a text query with a number",
        evidence="the laboratory's own templates",
        abilities=("ohms or ratio", "currents and channels as the lab file says"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    class Options(GenericOptions):
        read: _Template
        select: _Template | None = None
        set_current: _Template | None = None
        currents_ma: tuple[Annotated[float, Field(gt=0)], ...] = ()
        channels: Channels | None = None
        unit: Literal["ohm", "ratio"] = "ohm"

        @property
        def fields(self) -> dict[str, str]:
            return fields_of(self.read) | fields_of(self.select) | fields_of(self.set_current)

        @model_validator(mode="after")
        def _current_is_sent(self) -> Self:
            if self.set_current is not None and "current_ma" not in fields_of(self.set_current):
                raise ValueError("set_current must contain {current_ma}")
            return self

    options: Options

    @classmethod
    def current_control(cls, options: Options) -> CurrentControl:
        if "current_ma" in options.fields:
            return "remote"
        return "operator" if len(options.currents_ma) > 1 else "fixed"

    @classmethod
    def needs_resistor(cls, options: Options) -> bool:
        return options.unit == "ratio"

    @classmethod
    def _refusal(cls, setup: Setup, options: Options) -> str | None:
        if options.currents_ma and (lacking := lacking_current(setup, options.currents_ma)):
            return (
                f"this bridge has no {lacking:g} mA: choose from its currents_ma, {list(options.currents_ma)}"
            )
        if cls.current_control(options) == "fixed" and len(set(currents_asked(setup))) > 1:
            return "this bridge cannot change its current: give it `set_current`, or use one current"
        sent_ma = {cls._driven_ma(ma, options) for ma in currents_asked(setup)}
        if 0 in sent_ma or len(sent_ma) < len(set(currents_asked(setup))):
            return "these currents cannot be told apart as they are sent: give {current_ma} more decimals"
        if "reference_channel" in options.fields and setup.reference_channel is None:
            return "this bridge's commands use {reference_channel}: give the resistor's `channel`"
        if "channel" not in options.fields and options.channels != (setup.channel,):
            return single_input_refusal(setup, "a bridge whose commands have no {channel}")
        if options.channels and setup.channel not in options.channels:
            return f"this bridge has no channel {setup.channel}: choose from {list(options.channels)}"
        return None

    @staticmethod
    def _driven_ma(asked_ma: float, options: Options) -> float:
        if options.currents_ma:
            return nearest_current(asked_ma, options.currents_ma) or asked_ma
        return float(as_sent(asked_ma, options.fields.get("current_ma")))

    def _fill(self, text: str, setup: Setup, current_ma: float) -> str:
        driven_ma = self._driven_ma(current_ma, self.options)
        return fill(
            text, channel=setup.channel, reference_channel=setup.reference_channel, current_ma=driven_ma
        )

    async def _apply(self, setup: Setup) -> None:
        for text in (self.options.select, self.options.set_current):
            if text is not None:
                await self._tell(self._fill(text, setup, setup.current_ma))
        self._query = self._fill(self.options.read, setup, setup.current_ma)
        self._current_ma = self._driven_ma(setup.current_ma, self.options)

    async def _read(self, setup: Setup) -> BridgeReading:
        value, raw = await self._ask_value(self._query)
        return BridgeReading(value, self.options.unit, self._current_ma, raw)

    async def _farewell(self) -> None:
        for text in (self.options.select, self.options.set_current):
            if self._latest is not None and text is not None and "current_ma" in fields_of(text):
                await self.io.send(self._fill(text, self._latest, self._latest.low_current_ma))
