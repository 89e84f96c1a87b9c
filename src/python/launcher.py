#!/usr/bin/env python3
"""The `plantveil` command of a pip installation: it becomes the program inside the package.

It imports next to nothing, since every command pays for that.
"""

import os
import sys
from importlib.util import find_spec

package = find_spec("plantveil")
if package is None or package.origin is None:
    sys.exit(f"plantveil: {sys.executable} does not find the package. Install it again with pip.")
os.execv(package.origin.removesuffix("__init__.py") + "bin/plantveil", sys.argv)
