"""All that depends on the operating system. The rest of the package asks `system`."""

import sys

from .interface import System
from .linux import Linux
from .macos import MacOS
from .windows import Windows

system: System = {"darwin": MacOS, "win32": Windows}.get(sys.platform, Linux)()
