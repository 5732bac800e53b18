"""The bundled problem files."""

from pathlib import Path

from cellcomplex import InputError
from cellcomplex.console import show


def bundled() -> dict[str, Path]:
    """The files by name. A wheel carries them inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example(name: str | None) -> int:
    """Print one file, or list them all, each with its first line."""
    texts = {key: path.read_text("utf-8").rstrip() for key, path in bundled().items()}
    if name is None:
        show("\n".join(f"{key:<22}{text.splitlines()[0].lstrip('# ')}" for key, text in texts.items()))
        return 0
    key = name.casefold().removesuffix(".toml").replace("-", "_")
    if key not in texts:
        raise InputError(f'there is no example "{name}". Use one of {", ".join(texts)}.')
    show(texts[key])
    return 0
