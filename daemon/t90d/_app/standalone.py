"""`t90d dashboard --broker`."""

import asyncio
import re
import sys
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from t90d._app.process import logging_to, on_stop_signal, run_real_time
from t90d._dashboard.server import Dashboard
from t90d._dashboard.subscriber import Subscriber
from t90d._dashboard.view import View
from t90d._errors import BadInput
from t90d._lab.services import DashboardTable, MqttTable
from t90d._network.mqtt import broker_of
from t90d._network.tokens import dashboard_token
from t90d._terminal import tell


def serve_dashboard(address: str, mqtt: dict[str, Any], served: dict[str, Any]) -> None:
    with_port = re.fullmatch(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})", address)
    mqtt |= (
        {"host": with_port[1] or with_port[2], "port": int(with_port[3])} if with_port else {"host": address}
    )
    try:
        mqtt_table = MqttTable(**mqtt)
        table = DashboardTable(**served)
    except ValidationError as invalid:
        raise BadInput(
            "\n".join(": ".join([*map(str, error["loc"]), error["msg"]]) for error in invalid.errors())
        ) from None
    view = View()
    subscriber = Subscriber(broker_of(mqtt_table, Path, "--"), view)
    dashboard = Dashboard(
        view, table, dashboard_token(table.token_env, "--token-env"), subscriber.execute, "--host"
    )
    print(dashboard.url, flush=True)
    if sys.stderr.isatty():
        tell(f"to control from it, open {dashboard.control_link}")
    elif not table.token_env:
        tell("view only: to control from it, run it in a terminal or give --token-env")

    async def main() -> None:
        stop = asyncio.Event()
        with on_stop_signal(stop.set):
            async with asyncio.TaskGroup() as tasks:
                running = [tasks.create_task(subscriber.run()), tasks.create_task(dashboard.serve())]
                await stop.wait()
                for task in running:
                    task.cancel()

    with logging_to(None, console=True):
        run_real_time(main())
