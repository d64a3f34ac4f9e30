"""How results are pickled: as their public class and a plain record with a format number."""

from typing import Any, ClassVar, Protocol, TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Pickles then name it as `gpusieve.Name`, wherever it is defined."""
    cls.__module__ = "gpusieve"
    return cls


class Codec(Protocol):
    def write(self, result: "Stored") -> dict[str, Any]: ...
    def read(self, cls: type, record: dict[str, Any]) -> dict[str, Any]: ...


class Stored:
    """A result. `gpusieve.formats`, which knows every result, supplies the codec."""

    _codec: ClassVar[Codec]

    def __getstate__(self) -> dict[str, Any]:
        return Stored._codec.write(self)

    def __setstate__(self, record: dict[str, Any]) -> None:
        vars(self).update(Stored._codec.read(type(self), record))


def use_codec(codec: Codec) -> None:
    Stored._codec = codec
