"""Where the dashboard's top-level files are, in a clone and in an installed copy."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
