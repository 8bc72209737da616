"""Run the benchmarks, each in a process of its own: python -m benchmarks [TOPIC ...] [--quick]."""

import argparse
import pkgutil
import platform
import subprocess
import sys
from pathlib import Path

from chainmech.runtime.threads import thread_count

FOLDER = Path(__file__).parent
TOPICS = [module.name for module in pkgutil.iter_modules([str(FOLDER)]) if not module.name.startswith("_")]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(TOPICS)}; by default all")
parser.add_argument("--quick", action="store_true", help="small sizes, only to see that they run")
arguments = parser.parse_args()
if unknown := set(arguments.topics) - set(TOPICS):
    parser.error(f"there is no benchmark called {unknown.pop()}")

print(f"{platform.platform()}, Python {platform.python_version()}, {thread_count()} threads", flush=True)
failed = []
for topic in arguments.topics or TOPICS:
    print(f"\n## {topic}\n", flush=True)
    command = [sys.executable, "-m", f"benchmarks.{topic}", *["--quick"] * arguments.quick]
    if subprocess.run(command, cwd=FOLDER.parent, check=False).returncode:
        failed.append(topic)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
