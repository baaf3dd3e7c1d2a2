"""Earlier homes of names. This module goes when its importers use the new ones."""

from stoploc.read.common.file_hints import ALL  # noqa: F401, I001  # SHIM
from stoploc.read.common.file_hints import COUNT_HINTS  # SHIM
from stoploc.read.common.file_hints import COUNTS_PER  # noqa: F401  # SHIM
from stoploc.read.common.file_hints import FEED_CHOICE  # noqa: F401  # SHIM
from stoploc.read.common.file_hints import NONE  # noqa: F401  # SHIM
from stoploc.read.common.file_hints import Hints  # noqa: F401  # SHIM
from stoploc.read.common.file_hints import hints_from  # noqa: F401  # SHIM
from stoploc.read.common.file_hints import named  # noqa: F401  # SHIM
from stoploc.read.common.file_hints import parse_date  # SHIM
from stoploc.read.common.log import NO_LISTENER  # SHIM
from stoploc.read.common.log import Listener  # noqa: F401  # SHIM
from stoploc.read.common.log import Log  # noqa: F401  # SHIM
from stoploc.read.common.questions import FileQuestion  # SHIM
from stoploc.read.common.questions import Guess  # noqa: F401  # SHIM
from stoploc.read.common.questions import NoCoordinates  # SHIM
from stoploc.read.common.questions import quoted  # noqa: F401  # SHIM

OF_COUNTS = COUNT_HINTS  # SHIM
day_in = parse_date  # SHIM
NOBODY = NO_LISTENER  # SHIM
Question = FileQuestion  # SHIM
Unplaced = NoCoordinates  # SHIM
