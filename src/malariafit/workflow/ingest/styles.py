"""A user's Matplotlib style file, checked before any fit."""

from pathlib import Path

from malariafit.errors import MalariafitError, nearest

REFUSED = {"text.usetex": "labels would then be run as LaTeX", "backend": "figures are only written to files"}


def style_text(file: str | None) -> str:
    """A style file's checked settings, without comments; or "" if no file is given."""
    if not file:
        return ""
    import matplotlib

    try:
        lines = Path(file).read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError):
        raise MalariafitError(f"{file}: the style file cannot be read. Check the path, and save it as UTF-8.") from None
    kept = []
    for number, line in enumerate(lines, 1):
        if not (setting := _without_comment(line)):
            continue
        key, _, value = (part.strip() for part in setting.partition(":"))
        place = f"{file}, line {number}"
        if key not in matplotlib.rcParams:
            raise MalariafitError(f'{place}: Matplotlib has no setting "{key}". {nearest(key, matplotlib.rcParams)}')
        if key in REFUSED and value.lower() != "false":
            raise MalariafitError(f"{place}: {key} cannot be used, because {REFUSED[key]}. Remove that line.")
        try:
            matplotlib.RcParams({key: value.strip('"')})
        except ValueError as error:
            raise MalariafitError(f"{place}: {error}. Correct that value.") from None
        kept.append(setting)
    return "\n".join(kept)


def _without_comment(line: str) -> str:
    """A line up to its first # that is not within double quotes."""
    ends = (index for index, letter in enumerate(line) if letter == "#" and line.count('"', 0, index) % 2 == 0)
    return line[: next(ends, None)].strip()
