"""Named fields that a kernel can change in place, such as a filter's state."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self, TypeAlias, cast, get_args, get_type_hints

import numpy as np

from simbench.signals import Array

VectorField: TypeAlias = Annotated[Array, (3,)]
QuatField: TypeAlias = Annotated[Array, (4,)]
MatrixField: TypeAlias = Annotated[Array, (3, 3)]


class Record:
    """The base of a class whose annotations describe a numpy record.

    A field is a `float`, an `int`, a `bool` or `Annotated[Array, shape]`. The class itself has no
    instances: `new` and `array` give numpy records, whose fields are attributes both in a kernel
    and in Python.
    """

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        del hints["dtype"]
        fields = [
            (name, float, get_args(hint)[1]) if get_args(hint) else (name, hint)
            for name, hint in hints.items()
        ]
        cls.dtype = np.dtype((np.record, np.dtype(fields, align=True)))

    @classmethod
    def new(cls, **values: Any) -> Self:
        """Make one record. The fields that are not given are zero."""
        return cls.array(1, **values)[0]

    @classmethod
    def of(cls, settings: object, **values: Any) -> Self:
        """Make one record, whose other fields are the settings of the same names."""
        others = {n: getattr(settings, n) for n in cls.dtype.names or () if n not in values}
        return cls.new(**values, **others)

    @classmethod
    def array(cls, count: int, **values: Any) -> Sequence[Self]:
        """Make an array of records. A field is given for each of them, or once for all."""
        records = np.zeros(count, cls.dtype)
        for name, value in values.items():
            records[name] = value
        return cast(Sequence[Self], records)
