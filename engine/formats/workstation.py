"""What is set up on one workstation: its users, its approved standards, and its shift."""

from datetime import date
from typing import Annotated

from engine.airfoil.record.identity import Labels
from engine.airfoil.section import section_key
from engine.airfoil.shop.users import User, check_users
from engine.airfoil.standards.standard import Standard
from engine.fields import Value, described
from engine.formats.profiles.profile import ImportProfile
from engine.source import LinkedFile, ReadOptions


class Approval(Value, frozen=True):
    """An engineer's word that this workstation may run a released standard."""

    part: str
    operation: str
    standard: Standard  # its nominal is this workstation's own copy
    by: str
    time: str
    options: ReadOptions = ReadOptions()  # how its scans are read
    answers: tuple[ImportProfile, ...] = ()  # to the questions that their files raised
    profiles: LinkedFile | None = None  # a copy of the import profiles as they then were
    seal: str = ""  # SHA-256 of the rest

    @property
    def key(self) -> tuple[str, str]:
        return section_key(self.part), section_key(self.operation)

    @property
    def title(self) -> str:
        return f"{self.part}, operation {self.operation}"


class ShiftSetup(Value, frozen=True):
    folder: str = ""  # that is watched
    record: str = ""
    pattern: Annotated[
        str,
        described(
            "File names",
            "Such as {part}_{serial}_{operation}; * stands for anything. Without {serial}, the "
            "operator scans a barcode before each blade.",
        ),
    ] = "{part}_{serial}_{operation}"
    barcode: Annotated[
        str, described("Barcodes", "What a barcode holds, such as {serial} or {part}/{serial}.")
    ] = "{serial}"
    equipment: Annotated[str, described("Machine", "Its name or asset number.")] = ""
    calibrated: Annotated[str, described("Calibrated on", "Such as 2026-01-31.")] = ""
    calibration_due: Annotated[
        str, described("Calibration due", "After this date, nothing is sentenced.")
    ] = ""
    pdf: Annotated[bool, described("Write certificates", "A PDF for each serial.")] = True
    form3: Annotated[bool, described("Write AS9102 Form 3")] = False
    dfq: Annotated[bool, described("Write Q-DAS .dfq")] = False
    qif: Annotated[bool, described("Write QIF results")] = False
    starts_here: Annotated[
        bool, described("Start in operator mode", "Whenever the window is opened.")
    ] = False

    def __post_init__(self) -> None:
        Labels(pattern=self.pattern, calibrated=self.calibrated)
        Labels(pattern=self.barcode, calibrated=self.calibration_due)
        if "{serial}" not in self.barcode:
            raise ValueError("A barcode must hold {serial}")

    @property
    def formats(self) -> tuple[str, ...]:
        return tuple(name for name in ("pdf", "form3", "dfq", "qif") if getattr(self, name))

    def is_overdue(self, today: date) -> bool:
        return bool(self.calibration_due) and date.fromisoformat(self.calibration_due) < today


class Workstation(Value, frozen=True):
    users: tuple[User, ...] = ()  # with none, nothing asks for a PIN
    approvals: tuple[Approval, ...] = ()
    shift: ShiftSetup = ShiftSetup()

    def __post_init__(self) -> None:
        check_users(self.users)
        if len({approval.key for approval in self.approvals}) < len(self.approvals):
            raise ValueError("A part and operation have two approved standards")
