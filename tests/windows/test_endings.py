"""Closing the console, logging off and restarting wait until the instruments are safe."""

import asyncio

import pytest

from t90d._app.process import on_stop_signal

CTRL_C, CTRL_BREAK, CTRL_CLOSE, CTRL_LOGOFF, CTRL_SHUTDOWN = 0, 1, 2, 5, 6
WM_CLOSE, WM_QUERYENDSESSION, WM_ENDSESSION = 0x10, 0x11, 0x16


def console(event):
    return lambda windows: windows.arguments_of("SetConsoleCtrlHandler")[0][0](event)


def window(message, word=0):
    return lambda windows: windows.arguments_of("RegisterClassW")[0][0].contents.procedure(
        1, message, word, 0
    )


def story(windows, tell):
    """The order of events, when Windows tells a command that takes a moment to leave its instruments safe."""
    events = []

    def as_windows():
        tell(windows)
        events.append("Windows goes on")

    async def main():
        with on_stop_signal(lambda: events.append("asked to stop")):
            telling = asyncio.create_task(asyncio.to_thread(as_windows))
            async with asyncio.timeout(30):
                while not events:
                    await asyncio.sleep(0.005)
            await asyncio.wait([telling], timeout=0.2)
            events.append("safe")
        await telling

    asyncio.run(main())
    return events


@pytest.mark.parametrize(
    "tell",
    [console(CTRL_CLOSE), console(CTRL_SHUTDOWN), window(WM_ENDSESSION, 1), window(WM_CLOSE)],
    ids=["console closed", "shutdown of a service", "log-off or restart", "taskkill"],
)
def test_windows_is_held_back_until_all_is_safe(windows, tell):
    assert story(windows, tell) == ["asked to stop", "safe", "Windows goes on"]


@pytest.mark.parametrize("event", [CTRL_C, CTRL_BREAK])
def test_ctrl_c_wakes_the_loop_and_is_left_to_python_afterwards(windows, event):
    assert "asked to stop" in story(windows, console(event))
    assert not console(event)(windows)


@pytest.mark.parametrize(
    "tell",
    [console(CTRL_LOGOFF), window(WM_QUERYENDSESSION), window(WM_ENDSESSION, 0)],
    ids=["somebody else logs off", "a restart is proposed", "and called off"],
)
def test_what_does_not_end_t90d_does_not_stop_it(windows, tell):
    assert story(windows, tell) == ["Windows goes on", "safe"]


def test_without_a_window_a_run_goes_on_and_says_what_it_will_miss(windows, caplog):
    windows.functions["CreateWindowExW"] = lambda *_: None
    assert story(windows, console(CTRL_CLOSE)) == ["asked to stop", "safe", "Windows goes on"]
    assert "will not hear of a log-off" in caplog.text
