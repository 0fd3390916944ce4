"""The command that starts the editor."""

from typing import Annotated

import typer

from dynsim.cli.common import WeatherOption


def edit(
    plant: Annotated[
        str | None,
        typer.Argument(metavar="[PLANT]", help="A plant file, or a layout or template. Without it, a gallery."),
    ] = None,
    weather: WeatherOption = None,
    port: Annotated[int, typer.Option(metavar="N", help="Without it, a free one.", show_default=False)] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Draw a plant in the browser, and see its year as you change it."""
    from dynsim.editor import launch

    launch.edit(plant, weather, port=port, browser=not no_browser)


COMMANDS = {"edit": edit}
