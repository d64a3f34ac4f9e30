"""Device arrays. As with CuPy, they neither turn into host arrays nor mix with them."""

import operator
from types import SimpleNamespace

import numpy as np

OPERATORS = ["add", "sub", "mul", "truediv", "pow"]
COMPARISONS = ["lt", "le", "gt", "ge", "eq", "ne"]
METHODS = ["astype", "max", "mean", "min", "reshape", "sum", "transpose"]


class ndarray:
    __array_ufunc__ = None

    def __init__(self, machine, host):
        self._machine, self._host = machine, np.asarray(host)
        self.device = SimpleNamespace(id=machine.current.device)
        self._stream = machine.current.stream

    @property
    def data(self):
        return SimpleNamespace(ptr=self._machine.unwrap(self).ctypes.data)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __bool__(self):
        return bool(self._host)

    def __len__(self):
        return len(self._host)

    def __getitem__(self, index):
        return self._machine.apply(operator.getitem, self, index, host_indices=True)

    def __setitem__(self, index, value):
        self._machine.unwrap(self)[index] = self._machine.unwrap(value)

    def get(self, out=None):
        self._machine.record("ndarray.get", (self,), {} if out is None else {"out": out})
        host = self._machine.unwrap(self)
        if out is None:
            return host.copy(order="C")
        if (out.shape, out.dtype) != (host.shape, host.dtype):
            raise ValueError("Shape or dtype mismatch")
        self._machine.note_download(out)
        out[...] = host
        return out


def _operator(function, reflected=False):
    def method(self, *others):
        return self._machine.apply(function, *((*others, self) if reflected else (self, *others)))

    return method


def _method(name):
    def method(self, *arguments, **options):
        self._machine.record(f"ndarray.{name}", (self, *arguments), options)
        return self._machine.apply(getattr(np.ndarray, name), self, *arguments, **options)

    return method


for _name in ["shape", "dtype", "size", "ndim", "flags", "strides"]:
    setattr(ndarray, _name, property(operator.attrgetter(f"_host.{_name}")))
for _name in [
    *OPERATORS,
    *(f"i{name}" for name in OPERATORS),
    *COMPARISONS,
    "neg",
    "invert",
    "abs",
]:
    setattr(ndarray, f"__{_name}__", _operator(getattr(operator, _name)))
for _name in OPERATORS:
    setattr(ndarray, f"__r{_name}__", _operator(getattr(operator, _name), reflected=True))
for _name in METHODS:
    setattr(ndarray, _name, _method(_name))
