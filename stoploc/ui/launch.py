"""Starts the dashboard from any folder."""

from streamlit.web import cli

from stoploc.base.resources import APP_ROOT
from stoploc.ui.privacy import forbid_address_lookups

EVERY_INTERFACE = ("0.0.0.0", "::", "")


def launch(port: int | None, address: str) -> None:
    # Streamlit reads the theme from .streamlit/ beside the script. What guards privacy is passed
    # as flags too, which outrank every other source of settings.
    flags = [f"--server.address={address}", "--browser.gatherUsageStats=false"]
    shown = "localhost" if address in EVERY_INTERFACE else address
    flags += [f"--browser.serverAddress={shown}", "--server.showEmailPrompt=false"]
    flags += ["--server.fileWatcherType=none", *([f"--server.port={port}"] if port else [])]
    forbid_address_lookups()
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], prog_name="streamlit")
