"""The part of fegen.h that the binding uses."""

import ctypes
import functools
import os
from collections.abc import Iterable
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from typing import Any

from fegen._errors import FegenError, FileError, InputError
from fegen._launcher import FOLDER

WARNING_PREFIX = "warning: "

Texts = POINTER(c_char_p)
Edges = (c_int * 3) * 3


class Error(ctypes.Structure):
    _fields_ = (("message", ctypes.c_char * 768),)


class Crystal(ctypes.Structure):
    _fields_ = (
        ("atoms", c_int),
        ("positions", c_void_p),
        ("species", c_void_p),
        ("box", (c_double * 3) * 3),
        ("units", c_char_p),
    )


Evaluate = ctypes.CFUNCTYPE(c_int, c_void_p, c_int, c_void_p, c_void_p, c_void_p, c_void_p)
Log = ctypes.CFUNCTYPE(None, c_void_p, c_char_p)
Strain = ctypes.CFUNCTYPE(c_int, c_void_p, POINTER(Crystal))
ShouldStop = ctypes.CFUNCTYPE(c_int, c_void_p)
OnProgress = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_double)


class Host(ctypes.Structure):
    _fields_ = (
        ("user", c_void_p),
        ("evaluate", Evaluate),
        ("sum", c_void_p),
        ("log", Log),
        ("rank", c_int),
        ("ranks", c_int),
        ("threads", c_int),
        ("node_rank", c_int),
    )


class Topology(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("bond_count", c_size_t),
        ("bonds", c_void_p),
        ("constrained_lengths", c_void_p),
        ("rigid_bodies", c_void_p),
    )


class Candidate(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("name", c_char_p),
        ("crystal", POINTER(Crystal)),
        ("user", c_void_p),
        ("masses", c_void_p),
        ("wavelengths", c_void_p),
        ("charges", c_void_p),
        ("cell", c_int),
        ("unused", c_int),
        ("user_for_first", c_void_p),
        ("topology", POINTER(Topology)),
    )


class CommandOptions(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("boltzmann", c_double),
        ("pressure_unit", c_double),
        ("planck", c_double),
        ("evaluation_cost", c_double),
        ("context", Texts),
        ("elements", Texts),
        ("largest_batch", c_int64),
        ("strain", Strain),
        ("should_stop", ShouldStop),
        ("on_progress", OnProgress),
        ("strain_sets_species", c_int),
        ("unused", c_int),
        ("components", c_int * 2),
        ("component_masses", c_double * 2),
    )


_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "fegen_trust_advice": (c_char_p, [c_int]),
    "fegen_unit_name": (c_char_p, [c_char_p, c_char_p]),
    "fegen_command_create": (c_int, [c_char_p, Texts, POINTER(c_void_p), POINTER(Error)]),
    "fegen_command_free": (None, [c_void_p]),
    "fegen_command_set": (c_int, [c_void_p, Texts, POINTER(Error)]),
    "fegen_command_supercell": (c_int, [c_void_p, POINTER(Crystal), Edges, POINTER(Error)]),
    "fegen_command_run": (
        c_int,
        [
            c_void_p,
            POINTER(Host),
            POINTER(Candidate),
            c_int,
            POINTER(CommandOptions),
            POINTER(Error),
        ],
    ),
    "fegen_command_yaml": (c_char_p, [c_void_p]),
    "fegen_command_page": (c_char_p, [c_void_p]),
}

# By the values of fegen_status.
_EXCEPTIONS: dict[int, type[Exception]] = {
    1: InputError,
    2: MemoryError,
    3: FileError,
    4: FileError,
    5: InputError,
    8: InputError,
    9: InputError,
}


@functools.cache
def library() -> ctypes.CDLL:
    """The one beside this file, unless FEGEN_LIBRARY names a build of your own."""
    path = os.environ.get("FEGEN_LIBRARY", str(FOLDER / "libfegen.so"))
    try:
        loaded = ctypes.CDLL(path)
        for name, (result, arguments) in _SIGNATURES.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as problem:
        raise ImportError(
            f"FEGEN's library cannot be loaded: {problem}. Install fegen with pip, or set "
            "FEGEN_LIBRARY to a libfegen.so of this version"
        ) from problem
    return loaded


def call(name: str, *arguments: object) -> None:
    """Calls a function whose last argument is the error, and raises its failure."""
    error = Error()
    status = getattr(library(), name)(*arguments, ctypes.byref(error))
    if status:
        raise _EXCEPTIONS.get(status, FegenError)(decoded(error.message))


def decoded(text: bytes) -> str:
    # A long message may be cut within a character.
    return text.decode(errors="replace")


def null_terminated(texts: Iterable[str]) -> "ctypes.Array[c_char_p]":
    encoded = [os.fsencode(text) for text in texts]
    if any(b"\0" in text for text in encoded):
        raise InputError("a name or a value holds a zero byte; leave that out")
    return (c_char_p * (len(encoded) + 1))(*encoded, None)
