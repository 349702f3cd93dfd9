"""An import profile in words, for the lists of them."""

from msgspec.structs import asdict

from engine.formats.profiles.profile import FileLayout, ImportProfile
from engine.source import unit_words
from engine.tracker.survey.document import Convention

HEADER = ("Name", "For", "Fits", "Answers")


def profile_row(profile: ImportProfile) -> tuple[str, str, str, str]:
    return profile.name, profile.layout.content, _layout(profile.layout), _answers(profile)


def _layout(layout: FileLayout) -> str:
    headings = [heading.split("|")[0] for table in layout.headings[:1] for heading in table]
    parts = [
        f"headings {', '.join(headings)}" if headings else layout.format,
        *[f"named like {layout.file_name}"] * bool(layout.file_name),
        *(f"remark “{doubt[:40]}”" for doubt in layout.doubts[:3]),
    ]
    return "; ".join(parts)


def _answers(profile: ImportProfile) -> str:
    options, usual = profile.options, asdict(Convention())
    answers = {
        "unit": options.has_unit and unit_words(options.units),
        "columns": ",".join(options.columns or ()),
        "decimal mark": options.decimal,
        "encoding": options.encoding,
        "sheet": options.sheet,
        "not data": ", ".join(f"“{label}”" for label in options.skip_rows),
        "data": ", ".join(f"“{label}”" for label in options.keep_rows),
        **{key: value for key, value in asdict(profile.convention).items() if value != usual[key]},
    }
    return "; ".join(f"{title}: {answer}" for title, answer in answers.items() if answer) or "none"
