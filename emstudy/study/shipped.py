"""The studies that come with the package."""

from pathlib import Path

from emstudy.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]


def studies() -> dict[str, Path]:
    """List them by name. A wheel has them inside the package, a checkout beside it."""
    folder = _PACKAGE / "studies"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find(source: str | Path) -> Path:
    """Resolve a path, or else the name of a shipped study."""
    path = Path(source).expanduser()
    if path.exists() and not path.is_dir():
        return path
    if str(source).lower() in studies():
        return studies()[str(source).lower()]
    if path.is_dir():
        raise InputError(f"{source} is a folder. Name a study file, or a shipped study.")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{source}: there is no such study file.")
    raise InputError(
        f"there is no file {source}, and it is an {unknown('study', source, studies())}"
    )
