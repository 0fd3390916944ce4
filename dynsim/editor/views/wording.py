"""Messages as the editor shows them. They were written for the command line."""

from pathlib import Path

_ADVICE = {
    "give your own with --weather": "choose your own under Weather",
    "Use --step": "Set the step to",
    ", or --step auto": "",
}


def reworded(message: str, folder: Path) -> str:
    """Files are named from the plant's folder, and advice names the page's own controls."""
    for old, new in _ADVICE.items():
        message = message.replace(old, new)
    return message.replace(str(folder / "_")[:-1], "") if folder.parent != folder else message
