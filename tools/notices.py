"""Licence notices for other people's code in a package, from Debian's own records.

As a script, it prints those of the libraries that plantveil is built on.
"""

import re
import subprocess
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

DEPENDENCIES = Path(__file__).resolve().parent.parent / "cmake/Dependencies.cmake"
COMMON_LICENCES = Path("/usr/share/common-licenses")
PREAMBLE = """\
Licence notices for the libraries that plantveil is built on

Each notice covers a whole Debian source package, of which plantveil uses a part. The code is
Debian's, unchanged. On Debian, `apt source NAME=VERSION` fetches it with the name and the version
in the notice's heading. A shared library may be replaced by your own build of it.
"""


def section(title: str, text: str) -> str:
    return f"\n{'=' * 100}\n{title}\n{'=' * 100}\n\n{text.strip()}\n"


def build_dependencies() -> list[str]:
    """Their headers are compiled into plantveil, and for some that is the whole library."""
    return re.findall(r"^plantveil_needs\((?!pkg-config)(\S+)", DEPENDENCIES.read_text(), re.M)


def source_of(package: str) -> str:
    query = ["dpkg-query", "--show", "--showformat=${source:Package}=${source:Version}\n", package]
    return subprocess.check_output(query, text=True).split()[0]


def notices(more_packages: Iterable[str] = ()) -> str:
    """One notice for each source package, and then the licences that those only refer to."""
    by_source = defaultdict(list)
    for package in sorted({*build_dependencies(), *more_packages}):
        by_source[source_of(package)].append(package)
    text = PREAMBLE
    for source, packages in sorted(by_source.items()):
        files = [Path("/usr/share/doc", package, "copyright") for package in packages]
        distinct = dict.fromkeys(file.read_text(errors="replace") for file in files)
        text += section(f"{source} ({', '.join(packages)})", "\n".join(distinct))
    cited = set(re.findall(r"common-licenses/([\w.-]*\w)", text))
    for licence in sorted(COMMON_LICENCES.iterdir()):
        if licence.name in cited:
            text += section(str(licence), licence.read_text())
    return text


if __name__ == "__main__":
    print(notices(), end="")
