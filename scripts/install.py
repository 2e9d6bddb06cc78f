"""Install into .venv what a make target needs. It uses the standard library alone.

install.py LOCK [EXTRA]   the packages of a lock file or, failing that, of pyproject.toml
install.py --uv ARG...    run uv
"""

import ast
import functools
import importlib.util
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = str(VENV / "bin" / "python")
UV = "uv>=0.8,<1"
# What the engine needs to compile, which it then does while the rest is installed.
ENGINE = ("filelock", "llvmlite", "numba", "numpy", "platformdirs")
# Building one of these would take a compiler and up to an hour, so a missing wheel is a failure.
COMPILED = "ioh llvmlite matplotlib numba numpy pandas pillow pyarrow pydantic-core scipy"
# pip's settings that say where packages come from, and uv's variables for them.
FOR_UV = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
PIP_ONLY = (
    "no-index",
    "pypi-url",
    "no-binary",
    "require-hashes",
    "keyring-provider",
    "uploaded-prior-to",
)
# Everything goes into .venv, whatever pip would do by default.
FOR_PIP = {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_USER": "0", "PIP_REQUIRE_VIRTUALENV": "0"}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def attempt(*words: str) -> subprocess.CompletedProcess:
    return subprocess.run(words, cwd=ROOT, env=os.environ | FOR_PIP, capture_output=True, text=True)


@functools.cache
def pip() -> list[str]:
    """Find a pip. Making one in .venv takes seconds, so that comes last."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    if attempt(PYTHON, "-m", "ensurepip").returncode:
        sys.exit("This Python has neither pip nor ensurepip. Install pip or uv, or set PYTHON.")
    return [PYTHON, "-m", "pip"]


def pip_settings(listed: str) -> dict[str, list[list[str]]]:
    """Read what `pip config list` prints: for each setting, the values that may be in force.

    The environment overrides [install], which overrides [global], and an empty value counts for
    nothing. The list does not show which of several files prevails, so all their values are kept.
    """
    candidates: dict[str, list[list[str]]] = {}
    for section in ("global.", "install.", ":env:."):
        in_section: dict[str, list[list[str]]] = {}
        for line in listed.splitlines():
            key, _, value = line.partition("=")
            if not key.startswith(section):
                continue
            words = ast.literal_eval(value).split()
            values = in_section.setdefault(key.removeprefix(section), [])
            if words not in values:
                values.append(words)
        for key, values in in_section.items():
            if values != [[]]:
                candidates[key] = values
    return candidates


def uv_settings(listed: str) -> dict[str, str] | None:
    """Turn pip's settings into uv's variables. None if only pip can obey or settle them."""
    settings = {}
    for key, values in pip_settings(listed).items():
        if len(values) > 1 and key in (*FOR_UV, *PIP_ONLY, "find-links"):
            return None
        settings[key] = values[0]
    if any(settings.get(key) for key in PIP_ONLY):
        return None
    found = {name: " ".join(settings[key]) for key, name in FOR_UV.items() if settings.get(key)}
    if settings.get("find-links"):
        found["UV_FIND_LINKS"] = ",".join(settings["find-links"])
    if "UV_INDEX" in found:
        found["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # pip's own rule
    return found


@functools.cache
def find_uv() -> str | None:
    """Find uv, or fetch it, and set it up as pip is. Its own variables prevail."""
    settings = uv_settings(attempt(*pip(), "config", "list").stdout)
    if settings is None:
        return None
    home = VENV / "installer"
    search = os.pathsep.join([os.environ.get("PATH", ""), str(home / "bin")])
    if not shutil.which("uv", path=search):
        options = "--no-compile", "--no-deps", "--only-binary", ":all:", "--target", str(home)
        attempt(*pip(), "install", *options, UV)
    if "UV_INDEX_URL" in os.environ:  # the older name, which UV_DEFAULT_INDEX would override
        settings.pop("UV_DEFAULT_INDEX", None)
    os.environ.update(settings | dict(os.environ))
    return shutil.which("uv", path=search)


class Installer:
    """uv where it works, and otherwise pip."""

    def __init__(self) -> None:
        self.uv, self.complaint = find_uv(), ""

    def install(self, *words: str) -> bool:
        if self.uv:
            if not attempt(self.uv, "pip", "install", "--python", PYTHON, *words).returncode:
                return True
            self.uv = None
        if attempt(PYTHON, "-c", "import pip").returncode:
            attempt(PYTHON, "-m", "ensurepip")
        own = not attempt(PYTHON, "-c", "import pip").returncode
        command = [PYTHON, "-m", "pip"] if own else [*pip(), "--python", PYTHON]
        done = attempt(*command, "install", "--no-compile", *words)
        self.complaint = done.stderr.strip()
        return not done.returncode


def start_compiling() -> None:
    subprocess.Popen(
        [PYTHON, "-m", "emstudy.running.warmup"],
        cwd=ROOT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def install(lock: str, extra: str = "") -> None:
    first = not (VENV / "bin" / "emstudy").exists()
    say(f"Installing {lock} into .venv, once ...")
    installer = Installer()
    wheels = [word for name in COMPILED.split() for word in ("--only-binary", name)]
    lines = (ROOT / lock).read_text().splitlines()
    engine = [line for line in lines if line.partition("==")[0] in ENGINE]
    locked = not engine or installer.install(*wheels, "--no-deps", *engine)
    if locked and engine and first:
        start_compiling()
    if locked and installer.install(*wheels, "--no-deps", "-r", lock, "pip", "-e", "."):
        return
    cause = next((line for line in installer.complaint.splitlines() if "ERROR" in line), "")
    say(
        f"The versions in {lock} cannot be installed here. {cause[:200]}\n"
        "Falling back to the ranges in pyproject.toml. Runs of EM on the catalogue keep their "
        "bits; rivals' runs and the bytes of figures may differ from the committed ones."
    )
    installer = Installer()
    if not installer.install(*wheels, "pip", "-e", f".[{extra}]" if extra else "."):
        sys.exit(f"{installer.complaint}\nThat failed too. Try another Python, with PYTHON=...")


def main(arguments: list[str]) -> None:
    if not Path(PYTHON).exists():
        venv.create(VENV, symlinks=True)
    if arguments[0] != "--uv":
        install(*arguments)
    elif uv := find_uv():
        os.execv(uv, [uv, *arguments[1:]])
    else:
        sys.exit("This needs uv, which could not be installed, or cannot follow pip's settings.")


if __name__ == "__main__":
    main(sys.argv[1:])
