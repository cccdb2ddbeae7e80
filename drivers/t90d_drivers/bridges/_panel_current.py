"""A readout whose command for current is not known, so that the lab file says who sets it."""

import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from t90d_drivers._generic import as_sent, fields_of, fill, template
from t90d_drivers.bridges._base import Bridge, CurrentControl, Setup, lacking_current
from t90d_drivers.bridges._options import BridgeOptions


class PanelCurrentOptions(BridgeOptions):
    current_ma: float = Field(1.0, gt=0)
    current_command: Annotated[str, template("channel", "current_ma")] | None = None
    prompt_for_current: bool = False

    @model_validator(mode="after")
    def _one_way_to_set_current(self) -> Self:
        if self.current_command is not None and self.prompt_for_current:
            raise ValueError("give current_command or prompt_for_current, not both")
        if self.current_command is not None and "current_ma" not in fields_of(self.current_command):
            raise ValueError("current_command must contain {current_ma}")
        return self

    @property
    def current_pattern(self) -> str:
        """Matches `current_command` with any numbers in it, and nothing if there is none."""
        if self.current_command is None:
            return "(?!)"
        return re.sub(r"\\\{\w+.*?\\\}", "[-+ 0-9.eE]+", re.escape(self.current_command))


class PanelCurrentBridge(Bridge):
    """The current is the panel's, the operator's, or sent by the laboratory's own command."""

    options: PanelCurrentOptions

    @classmethod
    def current_control(cls, options: PanelCurrentOptions) -> CurrentControl:
        return "remote" if options.current_command else "operator" if options.prompt_for_current else "fixed"

    @classmethod
    def _current_refusal(cls, setup: Setup, options: PanelCurrentOptions, model: str) -> str | None:
        if cls.current_control(options) == "fixed" and lacking_current(setup, [options.current_ma]):
            return (
                f"this {model} runs at its panel's {options.current_ma:g} mA: use only that current, "
                "or give the instrument `current_command` or `prompt_for_current = true`"
            )
        return None

    async def _drive(self, setup: Setup, current_ma: float) -> float:
        """Returns the current that then flows."""
        if (command := self.options.current_command) is None:
            return current_ma if self.options.prompt_for_current else self.options.current_ma
        await self.io.send(fill(command, channel=setup.channel, current_ma=current_ma))
        return float(as_sent(current_ma, fields_of(command)["current_ma"]))
