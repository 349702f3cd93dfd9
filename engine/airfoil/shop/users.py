"""Named users, their roles, and their PINs."""

import hashlib
import hmac
import secrets
import unicodedata
from collections.abc import Sequence
from enum import Enum
from typing import Annotated, Literal

from msgspec import Meta

from engine.airfoil.section import section_key
from engine.errors import InputError
from engine.fields import Value

Role = Literal["operator", "inspector", "engineer"]
ROLES: tuple[Role, ...] = ("operator", "inspector", "engineer")  # each may do all that the last may
SHORTEST_PIN = 4
_COST = 15  # scrypt's N is 2 to this power: 32 MB, and about a tenth of a second
Hex = Annotated[str, Meta(pattern="^([0-9a-f]{2}){16,64}$")]


class Permission(Enum):
    """What is done, and the least role that may do it."""

    OPERATE = "Signing in", "operator"
    LEAVE = "Leaving operator mode", "inspector"
    OVERRULE = "Overruling", "inspector"
    RELEASE = "Releasing a standard", "engineer"
    APPROVE = "Approving a standard", "engineer"
    SET_UP = "Setting up this workstation", "engineer"

    def __init__(self, title: str, role: Role) -> None:
        self.title, self.role = title, role


class User(Value, frozen=True):
    name: str
    role: Role
    salt: Hex
    hash: Hex  # scrypt (RFC 7914) of the PIN, with r = 8 and p = 1
    cost: Annotated[int, Meta(ge=10, le=18)] = _COST

    @classmethod
    def of(cls, name: str, role: Role, pin: str) -> "User":
        name = " ".join(name.split())
        if not name:
            raise InputError("a user needs a name")
        if len(pin.strip()) < SHORTEST_PIN:
            raise InputError(f"a PIN needs at least {SHORTEST_PIN} characters")
        salt = secrets.token_hex(16)
        return cls(name, role, salt, _hashed(pin, salt, _COST))

    def may(self, permission: Permission) -> bool:
        return ROLES.index(self.role) >= ROLES.index(permission.role)

    def has_pin(self, pin: str) -> bool:
        return hmac.compare_digest(self.hash, _hashed(pin, self.salt, self.cost))


def user_named(users: Sequence[User], name: str) -> User | None:
    return next((user for user in users if section_key(user.name) == section_key(name)), None)


def signed(users: Sequence[User], name: str, pin: str, permission: Permission) -> User:
    """The user with this name and PIN, if their role allows it."""
    user = user_named(users, name)
    if user is None or not user.has_pin(pin):
        raise InputError("the name or the PIN is wrong")
    if not user.may(permission):
        raise InputError(f"{permission.title} needs an {permission.role}, and {user.name} is not")
    return user


def check_users(users: Sequence[User]) -> None:
    if len({section_key(user.name) for user in users}) < len(users):
        raise ValueError("Two users have one name")
    if users and not any(user.role == "engineer" for user in users):
        raise ValueError("One user must be an engineer, or nobody could change the set-up")


def _hashed(pin: str, salt: str, cost: int) -> str:
    typed = unicodedata.normalize("NFKC", pin.strip()).encode("utf-8", "replace")
    return hashlib.scrypt(
        typed, salt=bytes.fromhex(salt), n=2**cost, r=8, p=1, maxmem=2 ** (cost + 11), dklen=32
    ).hex()
