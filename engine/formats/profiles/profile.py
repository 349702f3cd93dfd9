"""What an import profile holds, and the options that let profiles apply."""

from msgspec import Struct

from engine.source import ReadOptions
from engine.tracker.survey.document import Convention


class FileLayout(Struct, frozen=True, forbid_unknown_fields=True):
    """All that must be the same in two files, for an answer about one to hold for the other."""

    content: str  # sections, points, observations or parts
    format: str
    headings: tuple[tuple[str, ...], ...] = ()  # of each different table in it
    shapes: tuple[tuple[str, ...], ...] = ()  # of their columns, where a heading leaves that open
    doubts: tuple[str, ...] = ()  # the remarks that seem to give a unit
    sheets: tuple[str, ...] = ()
    file_name: str = ""  # with # for digits; only where there are no headings to know it by


class ImportProfile(Struct, frozen=True, forbid_unknown_fields=True):
    name: str  # empty for an answer that holds only for the batch that is open
    layout: FileLayout
    options: ReadOptions
    convention: Convention = Convention()


class ProfileLibrary(Struct, frozen=True, forbid_unknown_fields=True):
    profiles: tuple[ImportProfile, ...] = ()


class ProfiledOptions(ReadOptions, frozen=True):
    """Options whose gaps a profile may fill.

    Plain ReadOptions, which are all that a document holds, never meet a profile.
    """

    library: str = ""  # the path of the saved profiles, which a worker process needs too
    only: str = ""  # the name of the one that may be used
    answers: tuple[ImportProfile, ...] = ()  # they come before the saved ones
    azimuth_given: bool = False  # the azimuth's sense is an answer, even if it is the usual one


def plain_options(options: ReadOptions) -> ReadOptions:
    return ReadOptions(*(getattr(options, name) for name in ReadOptions.__struct_fields__))
